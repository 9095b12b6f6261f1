import {
  type AnyActor,
  type AnyActorRef,
  type AnyEventObject,
  type AnyMachineSnapshot,
  type AnyTransitionDefinition,
  createActor,
} from 'xstate';
import type { Component, Host, Message } from '../../machines/component.js';
import { type Chance, chance } from './chance.js';
import { ComponentError, WiringError } from './errors.js';
import type { EventQueue } from './event-queue.js';
import { quicken } from './quicken.js';
import { Socket, SocketBank } from './socket.js';
import { Timers } from './timers.js';

/** No chart needs this many transitions for one event; more is an eventless cycle. */
const MOST_TRANSITIONS_A_STEP = 100_000;

/** One actor's whole reaction to a message, a timer or its start. */
export interface Step {
  readonly timeNs: number;
  readonly actor: Actor;
  readonly transitions: readonly AnyTransitionDefinition[];
}

/** What an actor needs of its simulation. */
export interface Stage {
  readonly seed: number;
  readonly queue: EventQueue;
  stepped(step: Step): void;
  reported(actor: Actor, fact: Message): void;
  fail(error: unknown): void;
}

interface Inspection {
  readonly type: string;
  readonly actorRef: AnyActorRef;
  readonly event: AnyEventObject;
  readonly snapshot: AnyMachineSnapshot;
  readonly _transitions: readonly AnyTransitionDefinition[];
}

/** A component at work: its xstate actor, on the simulation's clock, behind its ports. */
export class Actor implements Host {
  /** Messages handled so far. */
  handled = 0;
  /** A halted actor hears nothing and does nothing, like a board without power. */
  halted = false;
  readonly ports: Record<string, Socket | SocketBank> = {};
  private running: AnyActor | undefined;
  private latest: AnyMachineSnapshot | undefined;
  private transitions: AnyTransitionDefinition[] = [];
  private luck: Chance | undefined;

  constructor(
    readonly name: string,
    readonly component: Component,
    private readonly config: unknown,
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

  nowNs(): number {
    return this.stage.queue.nowNs;
  }

  randomBelow(bound: number): number {
    return this.chance().below(bound);
  }

  newId(): string {
    return this.chance().id();
  }

  report<Fact extends Message>(fact: Fact): void {
    this.stage.reported(this, fact);
  }

  start(): void {
    for (const [port, socket] of Object.entries(this.ports)) {
      if (this.component.ports[port].arity === 'one' && socket instanceof Socket && !socket.connected) {
        throw new WiringError(`the port ${socket.name} needs a link, and has none`);
      }
    }
    quicken(this.component.machine.root);
    const running = createActor(this.component.machine, {
      input: { config: this.config, host: this, ports: this.ports },
    });
    // xstate's `inspect` and `clock` options do the same, but the first copies every event and the second keeps
    // books on every timer. These two hooks are internal, which is why package.json pins xstate's version.
    Object.assign(running.system, {
      _sendInspectionEvent: (inspection: Inspection) => this.inspect(inspection),
      scheduler: new Timers(this, this.stage.queue),
    });
    running.subscribe({ error: (error: unknown) => this.fail(error) });
    this.running = running;
    if (running.getSnapshot().status !== 'error') this.latest = running.getSnapshot();
    running.start();
    this.finishStep();
  }

  receive(message: Message): void {
    this.handled++;
    if (this.snapshot.status === 'done') this.fail(`got "${message.type}" after it had finished`);
    this.running?.send(message);
    this.finishStep();
  }

  /** `target` is this actor's own chart, or one that it has spawned. */
  ring(target: AnyActorRef, event: AnyEventObject): void {
    if (this.halted) return;
    target.send(event);
    this.finishStep();
  }

  private finishStep(): void {
    const { transitions } = this;
    this.transitions = [];
    this.stage.stepped({ timeNs: this.nowNs(), actor: this, transitions });
  }

  private inspect(inspection: Inspection): void {
    if (inspection.type !== '@xstate.microstep' || inspection.actorRef !== this.running) return;
    const { event, snapshot, _transitions } = inspection;
    this.latest = snapshot;
    if (_transitions.length === 0 && !event.type.startsWith('xstate.')) {
      throw new Error(`no transition handles the message "${event.type}"`);
    }
    for (const transition of _transitions) this.transitions.push(transition);
    if (this.transitions.length > MOST_TRANSITIONS_A_STEP) throw new Error('its eventless transitions never end');
  }

  fail(cause: unknown): void {
    this.stage.fail(new ComponentError(this.name, this.state, this.nowNs(), cause));
  }

  private chance(): Chance {
    this.luck ??= chance(this.stage.seed, this.name);
    return this.luck;
  }
}
