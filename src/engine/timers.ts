import type { AnyActorRef, AnyEventObject } from 'xstate';
import type { Actor } from './actor.js';
import { type EventQueue, Occurrence } from './event-queue.js';

export class Timer extends Occurrence {
  constructor(
    readonly actor: Actor,
    readonly source: AnyActorRef,
    readonly target: AnyActorRef,
    readonly event: AnyEventObject,
    readonly id: string | undefined,
  ) {
    super();
  }

  happen(): void {
    this.actor.ring(this.source, this.target, this.event);
  }
}

/** What xstate asks of whoever keeps its timers. */
export interface Scheduler {
  schedule(source: AnyActorRef, target: AnyActorRef, event: AnyEventObject, delayNs: number, id?: string): void;
  cancel(source: AnyActorRef, id: string): void;
  cancelAll(source: AnyActorRef): void;
}

/** xstate's scheduler for one actor, on the simulation's queue. An actor has few timers, so a list will do. */
export class Timers implements Scheduler {
  private running: Timer[] = [];

  constructor(
    private readonly actor: Actor,
    private readonly queue: EventQueue,
  ) {}

  schedule(source: AnyActorRef, target: AnyActorRef, event: AnyEventObject, delayNs: number, id?: string): void {
    const timer = new Timer(this.actor, source, target, event, id);
    this.running = this.running.filter(({ cancelled }) => !cancelled);
    this.running.push(timer);
    try {
      this.queue.schedule(timer, this.queue.nowNs + delayNs);
    } catch (error) {
      this.actor.fail(error);
    }
  }

  cancel(source: AnyActorRef, id: string): void {
    for (const timer of this.running) timer.cancelled ||= timer.source === source && timer.id === id;
  }

  cancelAll(source: AnyActorRef): void {
    for (const timer of this.running) timer.cancelled ||= timer.source === source;
  }
}
