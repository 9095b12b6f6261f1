import {
  type AnyActor,
  type AnyActorRef,
  type AnyEventObject,
  type AnyMachineSnapshot,
  type AnyTransitionDefinition,
  createActor,
} from 'xstate';
import type { Component, Host, Message } from '../../machines/component.js';
import type { Life } from '../../machines/life.js';
import { InputError } from '../input-error.js';
import { type Chance, chance } from './chance.js';
import { ComponentError, EndlessStepError, StuckStepError, WiringError } from './errors.js';
import type { EventQueue } from './event-queue.js';
import { checkXstateOf } from './foreign-xstate.js';
import { quicken } from './quicken.js';
import { type Inspection, Reaction, type Sent } from './reaction.js';
import { Socket, SocketBank } from './socket.js';
import { type Scheduler, Timers } from './timers.js';

/** A chart may work off in one step every message that it has queued, so each earns it more transitions. */
const BACKLOG = { transitionsAMessage: 4, mostMessages: 50_000 };

/** One actor's whole reaction to a message, a timer or its start. */
export interface Step {
  readonly timeNs: number;
  readonly actor: Actor;
  readonly transitions: readonly AnyTransitionDefinition[];
  /** Only while the stage `notesSends`. */
  readonly sent?: readonly Sent[];
}

/** Things that an actor keeps have taken a step of their life. States and events are the life's numbers. */
export interface LifeStep {
  readonly timeNs: number;
  readonly actor: Actor;
  readonly life: Life;
  readonly first: number;
  readonly count: number;
  readonly from: number;
  readonly event: number;
  readonly to: number;
}

/** What an actor needs of its simulation. */
export interface Stage {
  readonly seed: number;
  readonly queue: EventQueue;
  readonly mostTransitionsAStep: number;
  readonly notesSends: boolean;
  /** The actor that is in the middle of a step. */
  acting: Actor | undefined;
  readonly hearsLives: boolean;
  stepped(step: Step): void;
  lived(step: LifeStep): void;
  reported(actor: Actor, fact: Message): void;
  fail(error: unknown): void;
}

/** Takes the place of time and chance, for a search that makes those choices itself. Each is given the usual answer. */
export interface Surroundings {
  readonly scheduler: Scheduler;
  nowNs(trueNs: number): number;
  randomBelow(bound: number, drawn: number): number;
  newId(drawn: string): string;
}

/** The internal fields of an xstate actor that say where it is. */
interface Resumable {
  _snapshot: AnyMachineSnapshot;
  _processingStatus: number;
  readonly mailbox: { start(): void };
}

/** xstate's `ProcessingStatus.Running`, which it does not export. */
const RUNNING = 1;

/** xstate's own scheduler delivers so, since `send` does not say who sent. */
interface Relaying {
  _relay(source: AnyActorRef, target: AnyActorRef, event: AnyEventObject): void;
}

/** A component at work: its xstate actor, on the simulation's clock, behind its ports. */
export class Actor implements Host {
  /** Messages handled so far. */
  handled = 0;
  /** A halted actor hears nothing and does nothing, like a board without power. */
  halted = false;
  /** Set it before the actor starts. */
  surroundings: Surroundings | undefined;
  readonly ports: Record<string, Socket | SocketBank> = {};
  private running: AnyActor | undefined;
  private latest: AnyMachineSnapshot | undefined;
  private reaction = new Reaction(0);
  private hasFailed = false;
  private luck: Chance | undefined;

  constructor(
    readonly name: string,
    readonly component: Component,
    readonly config: unknown,
    private readonly stage: Stage,
  ) {
    for (const [port, { arity }] of Object.entries(component.ports)) {
      this.ports[port] = arity === 'many' ? new SocketBank(this, port) : new Socket(this, port);
    }
  }

  get hasStarted(): boolean {
    return this.latest !== undefined;
  }

  get snapshot(): AnyMachineSnapshot {
    if (this.latest === undefined) throw new Error(`${this.name} has not started`);
    return this.latest;
  }

  /** The active leaf states, as dotted paths. */
  get state(): string {
    const leaves = this.latest?._nodes.filter(({ type }) => type === 'atomic' || type === 'final');
    return leaves?.map(({ path }) => path.join('.')).join(' + ') ?? '(not started)';
  }

  /** The xstate actor, once it has started. */
  get chart(): AnyActorRef | undefined {
    return this.running;
  }

  nowNs(): number {
    const { nowNs } = this.stage.queue;
    return this.surroundings === undefined ? nowNs : this.surroundings.nowNs(nowNs);
  }

  randomBelow(bound: number): number {
    const drawn = this.chance().below(bound);
    return this.surroundings?.randomBelow(bound, drawn) ?? drawn;
  }

  newId(): string {
    const drawn = this.chance().id();
    return this.surroundings?.newId(drawn) ?? drawn;
  }

  report<Fact extends Message>(fact: Fact): void {
    this.stage.reported(this, fact);
  }

  lived(life: Life, first: number, count: number, from: number, event: number, to: number): void {
    if (this.stage.hearsLives)
      this.stage.lived({ timeNs: this.stage.queue.nowNs, actor: this, life, first, count, from, event, to });
  }

  noteSent({ type }: Message): void {
    if (this.stage.notesSends && this.stage.acting === this) this.reaction.noteSent(type);
  }

  start(): void {
    for (const [port, socket] of Object.entries(this.ports)) {
      if (this.component.ports[port].arity === 'one' && socket instanceof Socket && !socket.connected) {
        throw new WiringError(`the port ${socket.name} needs a link, and has none`);
      }
    }
    checkXstateOf(this.name, this.component.machine);
    quicken(this.component.machine.root);
    // xstate's `inspect` and `clock` options do the same, but the first copies every event and the second keeps
    // books on every timer. These two hooks are internal, which is why package.json pins xstate's version.
    const hooks = {
      _sendInspectionEvent: (inspection: Inspection) => this.inspect(inspection),
      scheduler: this.surroundings?.scheduler ?? new Timers(this, this.stage.queue),
    };
    this.beginStep();
    const running = createActor(this.component.machine, {
      input: { config: this.config, host: this, ports: this.ports },
      // It is called once, and before the chart's first transitions, which are taken as it is created.
      inspect: ({ actorRef }) => Object.assign((actorRef as AnyActorRef).system, hooks),
    });
    running.subscribe({ error: (error: unknown) => this.fail(error) });
    this.running = running;
    if (running.getSnapshot().status !== 'error') this.latest = running.getSnapshot();
    running.start();
    this.finishStep();
  }

  /** Puts a chart that has no children into a snapshot, and runs no action. Its timers are its scheduler's to restore. */
  resume(snapshot: AnyMachineSnapshot): void {
    const running = this.running as AnyActor;
    const inner = running as unknown as Resumable;
    this.latest = snapshot;
    inner._snapshot = snapshot;
    if (inner._processingStatus === RUNNING || snapshot.status !== 'active') return;
    // It has been in a final state since, which stopped it.
    inner._processingStatus = RUNNING;
    inner.mailbox.start();
    running.subscribe({ error: (error: unknown) => this.fail(error) });
  }

  receive(message: Message): void {
    this.handled++;
    if (this.snapshot.status === 'done') this.fail(`got "${message.type}" after it had finished`);
    this.beginStep();
    this.running?.send(message);
    this.finishStep();
  }

  /** `source` and `target` are each this actor's own chart, or one that it has spawned. */
  ring(source: AnyActorRef, target: AnyActorRef, event: AnyEventObject): void {
    if (this.halted) return;
    this.beginStep();
    (source.system as unknown as Relaying)._relay(source, target, event);
    this.finishStep();
  }

  fail(cause: unknown, Fault = ComponentError): void {
    this.hasFailed = true;
    this.stage.fail(new Fault(this.name, this.state, this.stage.queue.nowNs, cause));
  }

  failAsStuck(): void {
    this.fail(`an action or a guard never returns${this.reaction.trail}`, StuckStepError);
  }

  refuseToWait(awaited: string): void {
    const reason = `${this.name}: ${this.reaction.doer} waits for ${awaited}, and simulated time cannot wait for it`;
    this.fail(new InputError(`${reason}; compute the value at once, and use "after" for the time that it takes`));
  }

  private beginStep(): void {
    const backlog = BACKLOG.transitionsAMessage * Math.min(this.handled, BACKLOG.mostMessages);
    this.reaction = new Reaction(this.stage.mostTransitionsAStep + backlog);
    this.stage.acting = this;
  }

  private finishStep(): void {
    this.stage.acting = undefined;
    const { transitions, sent } = this.reaction;
    this.stage.stepped({ timeNs: this.stage.queue.nowNs, actor: this, transitions, sent });
  }

  private inspect(inspection: Inspection): void {
    const isMicrostep = inspection.type === '@xstate.microstep';
    if (isMicrostep && inspection.actorRef._parent === undefined) this.latest = inspection.snapshot;
    const flaw = this.reaction.follow(inspection);
    if (flaw !== undefined && !this.hasFailed) this.fail(flaw.reason, flaw.isEndless ? EndlessStepError : undefined);
    // Only a throw gets xstate out of its loops. It is repeated, since an `onError` may catch it and start anew.
    if (isMicrostep ? this.hasFailed : flaw?.isEndless) throw new Error(`${this.name} has failed`);
  }

  private chance(): Chance {
    this.luck ??= chance(this.stage.seed, this.name);
    return this.luck;
  }
}
