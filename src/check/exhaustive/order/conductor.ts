import { isA } from '../../../../machines/kinds.js';
import type { Actor } from '../../../engine/actor.js';
import { EndlessStepError } from '../../../engine/errors.js';
import type { Occurrence } from '../../../engine/event-queue.js';
import { Arrival, type Channel, LAST_PACKET } from '../../../engine/link.js';
import { Timer } from '../../../engine/timers.js';
import { InputError } from '../../../input-error.js';
import type { World } from '../../../run/world.js';
import type { Plan } from '../../../scenario/plan.js';
import { HeldMessage, isHardware, type Lane, MessageLane, TimerLane } from './lanes.js';
import { Litter } from './litter.js';
import { isBetweenOwnParts, Mishaps } from './mishaps.js';
import { Outside, type Pick } from './surroundings.js';

/** The hardware finishes any request of a small cluster in a few dozen steps. */
const MOST_SETTLING_STEPS = 10_000;
export const NO_LOSS = 'no loss';
/** For `take`: no node can be at rest. */
const ALL_RESTLESS = -1;

/** What the invariants are told between two choices. `cycling` is that the run will go round for ever. */
export type Judgement = 'quiet' | 'stalled' | 'cycling';

const routeOf = ({ from, to }: Channel): string => `from ${from.actor.name} to ${to.name}`;
const lossLabel = (channel: Channel): string => `loss ${routeOf(channel)}`;
const repeatLabel = (channel: Channel): string => `repeat ${routeOf(channel)}`;

/** Every page policy but `scan` goes by the time. */
export const heedsTime = ({ settings: { monitor }, processes }: Plan): boolean =>
  processes.length > 0 && (monitor.pages.name !== 'scan' || monitor.idleAfterNs === 0);

function actorOf(occurrence: Occurrence): Actor | undefined {
  if (occurrence instanceof Arrival) return occurrence.channel.to.actor;
  return occurrence instanceof Timer ? occurrence.actor : undefined;
}

/**
 * Runs a world in an order of someone's choosing, in place of the order of time. The hardware is left to finish
 * each request by itself: a request reads or writes memory at one instant, and choosing when it is delivered
 * already puts that instant everywhere that it could be. Start it and use it within `Engine.drive`.
 */
export class Conductor {
  /** In the order of their labels. */
  readonly lanes: readonly Lane[];
  readonly mishaps: Mishaps;
  readonly outside: Outside;
  /** The lanes whose oldest item has gone in the latest step. */
  readonly served = new Set<Lane>();
  private readonly byChannel = new Map<Channel, MessageLane>();
  private readonly copies = new Map<Channel, MessageLane>();
  private readonly timers = new Map<Actor, TimerLane>();
  private readonly litter: Litter | undefined;
  private readonly deeds = new Map<string, () => void>();

  /** Under the rules of version 1 of replay files, parts see time pass, and caches keep their lines. */
  constructor(
    readonly world: World,
    private readonly isOfVersion1 = false,
  ) {
    const { sim, inspections, plan } = world;
    const isTimeless = !isOfVersion1 && !heedsTime(plan);
    this.mishaps = new Mishaps(world);
    this.outside = new Outside(isTimeless);
    this.litter = isOfVersion1 ? undefined : new Litter(world);
    inspections.conduct(isTimeless);
    for (const { run } of world.processes) run.keepPlace();
    for (const actor of sim.actors.values()) this.holdTimers(actor);
    for (const { channels } of sim.links) for (const channel of channels) this.holdMessages(channel);
    const lanes = [...this.byChannel.values(), ...this.copies.values(), ...this.timers.values()];
    this.lanes = lanes.sort((a, b) => (a.label < b.label ? -1 : 1));
    sim.observe(sim.steps, ({ actor }) => this.timers.get(actor)?.letTimePass());
  }

  start(pick: Pick): void {
    this.step(() => this.world.start(), ALL_RESTLESS, pick);
  }

  /** The ways in which the next of a lane can happen. */
  movesIn(lane: Lane): string[] {
    if (lane instanceof MessageLane || lane.items.length <= 1) return lane.items.length === 0 ? [] : [lane.label];
    return lane.mayRing.map((place) => `timer ${place} of ${lane.actor.name}`);
  }

  /** The ways in which it can go wrong. */
  faultsIn(lane: Lane): string[] {
    if (lane instanceof TimerLane || lane.isOfCopies || lane.items.length === 0) return [];
    const { channel, items } = lane;
    return [
      ...(this.mishaps.mayLose({ channel, message: items[0].message }) ? [lossLabel(channel)] : []),
      ...(this.copies.has(channel) && this.mishaps.copiesLeft > 0 ? [repeatLabel(channel)] : []),
    ];
  }

  /** `restless` has a bit for each node that has other work, and so cannot come to rest in this step. */
  take(label: string, restless: number, pick: Pick): void {
    this.step(this.deeds.get(label) ?? (() => this.takeOther(label)), restless, pick);
  }

  judge(judgement: Judgement): void {
    const { inspections } = this.world;
    if (judgement !== 'cycling') inspections.allAreQuiet();
    if (judgement !== 'quiet') inspections.settled();
  }

  private holdTimers(actor: Actor): void {
    const { sim, cluster } = this.world;
    if (isHardware(actor) && !cluster.own.actors.has(actor)) return;
    const lane: TimerLane = new TimerLane(
      actor,
      () => sim.nowNs,
      () => this.served.add(lane),
    );
    actor.surroundings = this.outside.of(actor, lane);
    this.timers.set(actor, lane);
    this.deeds.set(lane.label, () => {
      const dueNs = lane.items.map((timer) => timer.dueNs);
      this.ring(lane, 1 + dueNs.indexOf(Math.min(...dueNs)));
    });
  }

  /**
   * The rest happen at once, because their order cannot matter: within the hardware, on a node that only answers,
   * and an answer to a process. That changes the process alone, and its next request can still be put off for as
   * long. A kill before the answer is the same as one while the request is on its way.
   */
  private holdMessages(channel: Channel): void {
    const { processes, cluster } = this.world;
    const { actor } = channel.to;
    const isAtOnce =
      !processes.some(({ node }) => node.actors.includes(actor)) ||
      isA(actor.component, 'process') ||
      (isHardware(channel.from.actor) && isHardware(actor));
    if (isAtOnce && !cluster.own.actors.has(actor)) return;
    const lane = new MessageLane(channel);
    this.byChannel.set(channel, lane);
    this.deeds.set(lane.label, () => this.deliver(lane));
    this.deeds.set(lossLabel(channel), () =>
      this.mishaps.lose({ channel, message: lane.items[0].message }, () => this.deliver(lane)),
    );
    if (!cluster.own.linkFaults.get(channel.link)?.includes('duplicate') || !isBetweenOwnParts(this.world, channel))
      return;
    const copies = new MessageLane(channel, true);
    this.copies.set(channel, copies);
    this.deeds.set(copies.label, () => this.deliver(copies));
    this.deeds.set(repeatLabel(channel), () => this.repeat(lane, copies));
  }

  private takeOther(label: string): void {
    const [, place, name] = /^timer (\d+) of (.*)$/s.exec(label) ?? [];
    const lane = [...this.timers.values()].find(({ actor }) => actor.name === name);
    if (lane !== undefined) {
      this.ring(lane, Number(place));
      return;
    }
    this.mishaps.deeds.get(label)?.();
    for (const each of this.lanes) if (each.actor.halted) each.clear();
  }

  private step(deed: () => void, restless: number, pick: Pick): void {
    const { inspections, processes } = this.world;
    this.served.clear();
    inspections.restless = restless;
    this.outside.pick = pick;
    this.outside.draws = 0;
    this.mishaps.resume();
    for (const { map } of this.isOfVersion1 ? [] : processes.map(({ node }) => node.memory))
      map.cached.forgetAll(map.frames);
    deed();
    this.settle(pick);
    this.litter?.spoil();
    this.mishaps.forgetLosses(() =>
      this.lanes.every((lane) => !isA(lane.actor.component, 'mailbox') || lane.items.length === 0),
    );
  }

  private deliver(lane: MessageLane): void {
    const { channel } = lane;
    const [{ message, dueNs }] = lane.items.splice(0, 1);
    this.served.add(lane);
    channel.inFlight++;
    this.perform(new Arrival(channel, message, this.world.sim.nowNs), dueNs);
  }

  private repeat(lane: MessageLane, copies: MessageLane): void {
    const [held] = lane.items;
    const { from, to } = lane.channel;
    this.mishaps.copiesLeft--;
    copies.items.push(new HeldMessage(held.message, held.dueNs));
    const words = `the "${held.message.type}" from ${from.actor.name} to ${to.actor.name} will come twice`;
    this.world.faults.tell(words, () => this.deliver(lane));
  }

  private ring(lane: TimerLane, place: number): void {
    // A part's state is restored when it is first looked at.
    if (!lane.actor.hasStarted) return;
    const { source, target, event, id, dueNs } = lane.take(place);
    this.perform(new Timer(lane.actor, source, target, event, id), dueNs);
  }

  private perform(occurrence: Occurrence, timeNs = occurrence.timeNs): void {
    const { sim } = this.world;
    sim.queue.nowNs = Math.max(sim.nowNs, timeNs);
    sim.perform(occurrence);
  }

  private laneFor({ channel, message }: Arrival): MessageLane | undefined {
    // An access that came between an entry's change and its shootdown could as well have come before both.
    const isAtOnce = message === LAST_PACKET || message.type === 'shootdown' || message.type === 'shotDown';
    const lane = this.byChannel.get(channel);
    const isOwn = lane !== undefined && message !== LAST_PACKET && this.world.cluster.own.actors.has(lane.actor);
    return lane === undefined || (isAtOnce && !isOwn) || lane.actor.halted ? undefined : lane;
  }

  private settle(pick: Pick): void {
    const { sim } = this.world;
    const held: Channel[] = [];
    let halfwayNs = 0;
    for (let steps = 0, next = sim.queue.peek(); next !== undefined; steps++, next = sim.queue.peek()) {
      if (steps === MOST_SETTLING_STEPS / 2) halfwayNs = sim.nowNs;
      if (steps >= MOST_SETTLING_STEPS) this.giveUpOn(next, next.timeNs <= halfwayNs);
      if (next instanceof Arrival) this.meet(next, held, pick);
      else this.perform(next);
    }
    // Until now they have kept their nodes from rest. From now on, `restless` does.
    for (const channel of held) channel.inFlight--;
  }

  private meet(arrival: Arrival, held: Channel[], pick: Pick): void {
    const lane = this.laneFor(arrival);
    if (lane !== undefined) {
      arrival.cancelled = true;
      lane.items.push(new HeldMessage(arrival.message, arrival.timeNs));
      held.push(arrival.channel);
    } else if (this.mishaps.mayLose(arrival) && pick([NO_LOSS, lossLabel(arrival.channel)]) === 1)
      this.mishaps.lose(arrival, () => this.perform(arrival));
    else this.perform(arrival);
  }

  private giveUpOn(occurrence: Occurrence, isInstant: boolean): void {
    const actor = actorOf(occurrence);
    if (actor !== undefined && isInstant) {
      actor.fail('it is in an exchange of messages that takes no time and never ends', EndlessStepError);
    } else {
      const name = actor?.name ?? 'the hardware';
      throw new InputError(`${name} never comes to rest, which --exhaustive waits for after each of its choices`);
    }
  }
}
