import { type Crossing, Flow, Leg } from './flow.js';
import { type Resource, Server, type Use } from './resource.js';

/** Prices that hand a queue back and forth stop after so many falls in one instant. A price may always rise. */
const MOST_FALLS = 12;
/** Chance adds no more past this load: senders fall into step, and sooner if they have one packet out at a time. */
const BUSIEST = { oneSlot: 0.5, many: 0.8 };
/** A round trip that is off by less than this part is not worth sharing the links out again. */
const TOLERANCE = 0.002;

export interface Clock {
  nowNs(): number;
  /** Replaces the alarm that was set before. Infinity sets none. */
  wakeAt(timeNs: number): void;
}

/** Half the mean wait of an M/D/1 queue: random arrivals wait all of it, and loops fall into step and wait none. */
function chanceWaitNs({ resource, leg, share, packetNs, load }: Use): number {
  if (!(resource instanceof Wire)) return 0;
  const hasOneSlot = leg.slots?.count === 1;
  let own = load;
  // Packets that take turns at one slot never meet.
  if (hasOneSlot) for (const use of resource.uses) if (use.leg !== leg && use.leg.slots === leg.slots) own += use.load;
  const ahead = Math.min(Math.max(resource.load - own, 0), hasOneSlot ? BUSIEST.oneSlot : BUSIEST.many);
  return (share * packetNs * ahead) / (4 * (1 - ahead));
}

const chanceOf = ({ uses }: Leg): number => uses.reduce((sum, use) => sum + chanceWaitNs(use), 0);

/**
 * The packets that follow the first of a train, as a fluid. Each flow goes as fast as its sender and the queues on its
 * way allow, and no resource carries more than it can. Rates change only when a flow begins or ends.
 */
export class Fabric {
  private readonly flows = new Set<Flow>();
  private readonly changed = new Set<Flow>();
  private readonly unsettled = new Set<Resource>();

  constructor(private readonly clock: Clock) {}

  /** Starts a leg, or leads one that is under way by another route. */
  lead(leg: Leg, crossings: readonly Crossing[], latencyNs: number): void {
    this.release(leg);
    if (!leg.flow.legs.includes(leg)) leg.flow.legs.push(leg);
    leg.latencyNs = latencyNs;
    leg.gapNs = crossings.reduce((most, { share, packetNs }) => Math.max(most, share * packetNs), 0);
    leg.uses = crossings.map(({ server, share, packetNs }) => ({ resource: server, leg, share, packetNs, load: 0 }));
    leg.creditNs = 0;
    if (leg.slots !== undefined) leg.uses.push({ resource: leg.slots, leg, share: 1, packetNs: 0, load: 0 });
    leg.chanceNs = chanceOf(leg);
    leg.queueNs = leg.chanceNs;
    for (const [index, { server }] of crossings.entries()) server.priceFor(leg.uses[index]);
    for (const use of leg.uses) use.resource.uses.add(use);
    this.flows.add(leg.flow);
    this.change(leg.flow);
  }

  /** The leg's round trip has turned out to take this long. By now, flows that began with it are under way too. */
  retime(leg: Leg, latencyNs: number): void {
    const chanceNs = chanceOf(leg);
    if (Math.abs(latencyNs + chanceNs - leg.latencyNs - leg.chanceNs) <= TOLERANCE * latencyNs) return;
    leg.flow.advance(this.clock.nowNs());
    leg.latencyNs = latencyNs;
    leg.queueNs += chanceNs - leg.chanceNs;
    leg.chanceNs = chanceNs;
    this.change(leg.flow);
  }

  drop(leg: Leg): void {
    const { flow } = leg;
    if (flow.isOver || !flow.legs.includes(leg)) return;
    this.release(leg);
    flow.legs.splice(flow.legs.indexOf(leg), 1);
    this.change(flow);
  }

  /** Ends the flows that are due, and shares the resources out anew. */
  wake(): void {
    const nowNs = this.clock.nowNs();
    for (const flow of this.flows) {
      if (flow.legs.length === 0 || (flow.endNs <= nowNs && !this.changed.has(flow))) this.end(flow);
    }
    for (const flow of this.changed) this.repace(flow, nowNs);
    this.changed.clear();
    this.settle(nowNs);
    let nextNs = Infinity;
    for (const { endNs } of this.flows) if (endNs < nextNs) nextNs = endNs;
    this.clock.wakeAt(nextNs);
  }

  /** Flows that begin in one instant are priced together. */
  private change(flow: Flow): void {
    this.changed.add(flow);
    this.clock.wakeAt(this.clock.nowNs());
  }

  private end(flow: Flow): void {
    for (const leg of flow.legs) this.release(leg);
    this.flows.delete(flow);
    this.changed.delete(flow);
    flow.isOver = true;
    flow.announce?.();
  }

  private release(leg: Leg): void {
    const nowNs = this.clock.nowNs();
    leg.flow.advance(nowNs);
    for (const use of leg.uses) {
      use.resource.uses.delete(use);
      this.setLoad(use, 0, nowNs);
    }
    leg.uses = [];
  }

  private repace(flow: Flow, nowNs: number): void {
    flow.repace(nowNs);
    for (const { uses } of flow.legs)
      for (const use of uses) this.setLoad(use, use.resource.workNs(use) / flow.durationNs, nowNs);
  }

  private setLoad(use: Use, load: number, nowNs: number): void {
    const { resource } = use;
    resource.setLoad(resource.load + load - use.load, nowNs);
    use.load = load;
    if (resource.isOverloaded || resource.isOverpriced) this.unsettled.add(resource);
  }

  /** The fullest goes first: of several in a row, it is the one that holds the queue. */
  private settle(nowNs: number): void {
    const falls = new Map<Resource, number>();
    while (this.unsettled.size > 0) {
      let fullest: Resource | undefined;
      for (const resource of this.unsettled) {
        if (!resource.isOverloaded && !resource.isOverpriced) this.unsettled.delete(resource);
        else if (!resource.isOverloaded && falls.get(resource) === MOST_FALLS) continue;
        else if (fullest === undefined || resource.load > fullest.load) fullest = resource;
      }
      if (fullest === undefined) return;
      if (!fullest.isOverloaded) falls.set(fullest, (falls.get(fullest) ?? 0) + 1);
      for (const { leg } of fullest.uses) leg.flow.advance(nowNs);
      fullest.reprice();
      for (const { leg } of fullest.uses) this.repace(leg.flow, nowNs);
    }
  }
}

/** One direction of a link. */
export class Wire extends Server {
  /** Hears of each stretch of time in which it carried something, and for how much of that it was busy. */
  meter: ((fromNs: number, toNs: number, busyNs: number) => void) | undefined;
  private meteredNs = 0;

  constructor(
    readonly fabric: Fabric,
    readonly link: { readonly latency: number; readonly bandwidth: number },
  ) {
    super();
  }

  timeFor(bytes: number): number {
    return (bytes * 1e9) / this.link.bandwidth;
  }

  override setLoad(load: number, nowNs: number): void {
    if (this.meter !== undefined) this.readMeter(nowNs);
    super.setLoad(load, nowNs);
  }

  readMeter(nowNs: number): void {
    if (nowNs > this.meteredNs && this.load > 0)
      this.meter?.(this.meteredNs, nowNs, this.load * (nowNs - this.meteredNs));
    this.meteredNs = nowNs;
  }

  /** A train that is no flow's takes its turn in the queue, and the flows make room for it. */
  squeezeIn(workNs: number, nowNs: number): void {
    const leg = new Leg(new Flow(nowNs, 0), { packets: 1, unsent: 1, stalls: 0, window: 1, kind: 'writes' });
    this.fabric.lead(leg, [{ server: this, share: 1, packetNs: workNs }], workNs);
  }
}
