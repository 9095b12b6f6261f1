import { type Observable, Subject } from 'rxjs';
import type { Component, Message, Ports } from '../../machines/component.js';
import { Actor, type LifeStep, type Stage, type Step } from './actor.js';
import { Digest } from './digest.js';
import { WiringError } from './errors.js';
import { EventQueue, Occurrence } from './event-queue.js';
import { fabricOn } from './flows/fabric-alarm.js';
import { Link, type LinkOptions } from './link.js';
import { watchingRealTime } from './real-time.js';
import { type Plug, type Plugs, Socket } from './socket.js';

/** A message as it reaches an actor. */
export interface Delivery {
  readonly timeNs: number;
  /** The name of the actor that sent it, or `scenario` for one that came from outside. */
  readonly from: string;
  readonly to: string;
  readonly port: string;
  readonly message: Message;
}

export interface Report {
  readonly timeNs: number;
  readonly actor: Actor;
  readonly fact: Message;
}

/** A component in a simulation: a plug for each of its ports. */
export type Part<P extends Ports> = Plugs<P> & { readonly actor: Actor };

/** Keeps a step from taking for ever. That needs a wall clock, which the engine does not have. */
export interface Pacer {
  /** Calls `step` until it returns false. Returns false if it had to stop a call that did not return. */
  repeat(step: () => boolean): boolean;
}

class Alarm extends Occurrence {
  constructor(private readonly action: () => void) {
    super();
  }

  happen(): void {
    this.action();
  }
}

export class Engine implements Stage {
  readonly queue = new EventQueue();
  readonly actors = new Map<string, Actor>();
  readonly links: Link[] = [];
  /** Messages delivered so far. */
  delivered = 0;
  /** More than this in one step, beyond what a backlog of messages explains, are an endless cycle. */
  mostTransitionsAStep = 100_000;
  /** Without one, an action that never returns hangs the run. */
  pacer: Pacer | undefined;
  /** Each step tells which action sent which message. */
  notesSends = false;
  acting: Actor | undefined;
  private readonly deliveries = new Subject<Delivery>();
  private readonly stepsTaken = new Subject<Step>();
  private readonly reportsMade = new Subject<Report>();
  private readonly livesLived = new Subject<LifeStep>();
  private readonly fabric = fabricOn(this.queue);
  private readonly hash = new Digest();
  private readonly added: Actor[] = [];
  private started = 0;
  private failure: { error: unknown } | undefined;
  private stopping = false;
  private isDriving = false;

  constructor(
    readonly seed: number,
    private readonly substitute = (component: Component): Component => component,
  ) {}

  get nowNs(): number {
    return this.queue.nowNs;
  }

  /** What stopped the run, if anything has. */
  get fault(): unknown {
    return this.failure?.error;
  }

  /** Of every message delivered so far: its time, its link and its content. */
  get digest(): string {
    return this.hash.toString();
  }

  /** Every message, just before its actor reacts to it. */
  get messages(): Observable<Delivery> {
    return this.deliveries;
  }

  get steps(): Observable<Step> {
    return this.stepsTaken;
  }

  get reports(): Observable<Report> {
    return this.reportsMade;
  }

  /** Every step of a frame, a loan or anything else that has a life. */
  get lifeSteps(): Observable<LifeStep> {
    return this.livesLived;
  }

  get hearsLives(): boolean {
    return this.livesLived.observed;
  }

  add<Config, P extends Ports>(name: string, component: Component<Config, P>, config: NoInfer<Config>): Part<P> {
    if (this.actors.has(name)) throw new WiringError(`two parts are named "${name}"`);
    const actor = new Actor(name, this.substitute(component), config, this);
    this.actors.set(name, actor);
    this.added.push(actor);
    const part: Record<string, unknown> = { actor };
    for (const [port, end] of Object.entries(actor.ports)) {
      part[port] = end instanceof Socket ? end : (link?: number) => end.socket(link);
    }
    return part as Part<P>;
  }

  /** Compiles only if each end accepts all that the other sends. */
  connect<In, Out>(a: Plug<In, Out>, b: Plug<NoInfer<Out>, NoInfer<In>>, options: LinkOptions = {}): Link {
    const ends = [a, b] as [Socket, Socket];
    const taken = a === (b as unknown) ? ends[0] : ends.find(({ connected }) => connected);
    if (taken !== undefined) throw new WiringError(`the port ${taken.name} is wired twice`);
    const link = new Link(ends[0], ends[1], options, this.queue, this.fabric);
    const linkNumber = this.links.push(link);
    for (const channel of link.channels) {
      channel.from.channel = channel;
      this.observe(channel.messages, (message) =>
        this.deliver(linkNumber, channel.from.actor.name, channel.to, message),
      );
    }
    return link;
  }

  /** Hands a message from outside the cluster to a port, within the present instant. */
  inject<In extends Message>(plug: Plug<In, unknown>, message: NoInfer<In>): void {
    this.at(this.nowNs, () => this.deliver(0, 'scenario', plug as Socket, message));
  }

  at(timeNs: number, action: () => void): void {
    this.queue.schedule(new Alarm(action), timeNs);
  }

  /** Subscribes so that an observer's error stops the run. Left to rxjs, it would surface later from a real timer. */
  observe<Item>(stream: Observable<Item>, observer: (item: Item) => void): void {
    stream.subscribe((item) => {
      try {
        observer(item);
      } catch (error) {
        this.fail(error);
      }
    });
  }

  /**
   * Runs until nothing is left to happen, `untilNs` is reached or `stop` is called. It may be called again.
   * Returns false if it has only paused, between two events, because `pauses` said so.
   */
  run(untilNs = Infinity, pauses?: () => boolean): boolean {
    this.stopping = false;
    let isPaused = false;
    // In the same drive, since each needs a thread to watch it.
    this.drive(() => {
      if (this.startNext()) return true;
      const next = this.stopping ? undefined : this.queue.take(untilNs);
      if (next === undefined) return false;
      this.perform(next);
      isPaused = pauses?.() === true && !this.stopping;
      return !isPaused;
    });
    if (isPaused) return false;
    if (!this.stopping && untilNs < Infinity && untilNs > this.nowNs) this.queue.nowNs = untilNs;
    return true;
  }

  start(): void {
    this.drive(() => this.startNext());
  }

  /** Calls `step` until it returns false. Whoever calls `perform` does so from here, where the parts are watched. */
  drive(step: () => boolean): void {
    if (this.isDriving) {
      while (step());
      return;
    }
    const refuse = (awaited: string): boolean => {
      this.acting?.refuseToWait(awaited);
      return this.acting !== undefined;
    };
    this.isDriving = true;
    try {
      watchingRealTime(refuse, () => {
        if (this.pacer === undefined) while (step());
        else if (!this.pacer.repeat(step)) this.failAsStuck();
      });
    } catch (error) {
      // What a failed actor throws to get out of xstate is not the fault itself.
      this.fail(error);
    } finally {
      this.isDriving = false;
      this.acting = undefined;
    }
    this.throwFailure();
  }

  perform(occurrence: Occurrence): void {
    occurrence.cancelled = true;
    occurrence.happen();
    this.throwFailure();
  }

  stop(): void {
    this.stopping = true;
  }

  stepped(step: Step): void {
    if (this.failure === undefined) this.stepsTaken.next(step);
  }

  lived(step: LifeStep): void {
    this.livesLived.next(step);
  }

  reported(actor: Actor, fact: Message): void {
    this.reportsMade.next({ timeNs: this.nowNs, actor, fact });
  }

  fail(error: unknown): void {
    this.failure ??= { error };
  }

  private startNext(): boolean {
    if (this.started === this.added.length) return false;
    this.added[this.started++].start();
    this.throwFailure();
    return true;
  }

  private failAsStuck(): void {
    if (this.acting !== undefined) this.acting.failAsStuck();
    else this.fail(new Error(`at ${this.nowNs / 1e9} s, an invariant or another observer never returns`));
  }

  private throwFailure(): void {
    if (this.failure !== undefined) throw this.failure.error;
  }

  private deliver(linkNumber: number, from: string, to: Socket, message: Message): void {
    if (to.actor.halted) return;
    this.delivered++;
    this.hash.number(this.nowNs);
    this.hash.word(linkNumber);
    this.hash.data(message);
    const { bank } = to;
    if (bank !== undefined) {
      bank.latestSender = to;
      bank.isDelivering = true;
    }
    if (this.deliveries.observed) {
      this.deliveries.next({ timeNs: this.nowNs, from, to: to.actor.name, port: to.port, message });
    }
    to.actor.receive(message);
    if (bank !== undefined) bank.isDelivering = false;
  }
}
