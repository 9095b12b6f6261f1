import type { AnyActorRef, AnyEventObject } from 'xstate';
import type { Message } from '../../../../machines/component.js';
import { isA, isHardware as isOfHardware } from '../../../../machines/kinds.js';
import type { Actor } from '../../../engine/actor.js';
import type { Channel } from '../../../engine/link.js';
import type { Scheduler } from '../../../engine/timers.js';
import { atRinging, later, noDeadlines, withoutTimer, withTimer } from './deadlines.js';

export const isHardware = ({ component }: Actor): boolean => isOfHardware(component);

export const isDead = (actor: Actor): boolean => isA(actor.component, 'process') && actor.snapshot.matches('dead');

/** When something would have happened, had it not been held back. Only a story's clock goes by it. */
interface Due {
  readonly dueNs: number;
}

export class HeldMessage implements Due {
  constructor(
    readonly message: Message,
    readonly dueNs: number,
  ) {}
}

/** The messages that one direction of a link holds back, oldest first. */
export class MessageLane {
  items: HeldMessage[] = [];
  readonly actor: Actor;
  /** As a replay file has it. */
  readonly label: string;

  /** A link that repeats messages has a second lane for the copies, since others may overtake them. */
  constructor(
    readonly channel: Channel,
    readonly isOfCopies = false,
  ) {
    this.actor = channel.to.actor;
    this.label = `${isOfCopies ? 'copy from ' : ''}${channel.from.actor.name} to ${channel.to.name}`;
  }

  clear(): void {
    this.items = [];
  }
}

export class HeldTimer implements Due {
  constructor(
    readonly source: AnyActorRef,
    readonly target: AnyActorRef,
    readonly event: AnyEventObject,
    readonly id: string | undefined,
    readonly dueNs: number,
  ) {}
}

/** A part's timers, in the order in which they were set. */
export class TimerLane implements Scheduler {
  items: HeldTimer[] = [];
  readonly label: string;
  private deadlines = noDeadlines();

  constructor(
    readonly actor: Actor,
    private readonly nowNs: () => number,
    /** Told when the oldest has been cancelled. */
    private readonly onServed: () => void,
  ) {
    this.label = `timer of ${actor.name}`;
  }

  /** The numbers of those that could be the next to ring, from 1. */
  get mayRing(): number[] {
    const places = this.items.map((_, index) => index + 1);
    return places.length === 1 ? places : places.filter((place) => atRinging(this.deadlines, place) !== undefined);
  }

  schedule(source: AnyActorRef, target: AnyActorRef, event: AnyEventObject, delayNs: number, id?: string): void {
    const nowNs = this.nowNs();
    if (!(delayNs >= 0 && delayNs < Infinity)) {
      this.actor.fail(new Error(`cannot schedule anything for ${nowNs + delayNs} ns: it is now ${nowNs} ns`));
      return;
    }
    this.items.push(new HeldTimer(source, target, event, id, nowNs + delayNs));
    this.deadlines = withTimer(this.deadlines, delayNs);
  }

  cancel(source: AnyActorRef, id: string): void {
    this.drop((timer) => timer.source === source && timer.id === id);
  }

  cancelAll(source: AnyActorRef): void {
    this.drop((timer) => timer.source === source);
  }

  clear(): void {
    this.drop(() => true);
  }

  /** Takes out the timer that is about to ring. */
  take(place: number): HeldTimer {
    const timer = this.items[place - 1];
    this.deadlines = atRinging(this.deadlines, place) ?? this.deadlines;
    this.drop((each) => each === timer);
    return timer;
  }

  /** Call it after each of the part's steps. */
  letTimePass(): void {
    if (this.items.length > 0) this.deadlines = later(this.deadlines);
  }

  private drop(matches: (timer: HeldTimer) => boolean): void {
    for (let index = this.items.length - 1; index >= 0; index--) {
      if (!matches(this.items[index])) continue;
      this.items.splice(index, 1);
      this.deadlines = withoutTimer(this.deadlines, index + 1);
      if (index === 0) this.onServed();
    }
  }
}

export type Lane = MessageLane | TimerLane;
