import type { Server, Slots, Use } from './resource.js';

/** A server on a leg's way, there or back. */
export interface Crossing {
  readonly server: Server;
  readonly share: number;
  readonly packetNs: number;
}

export interface Demand {
  readonly packets: number;
  /** Those that have yet to make their round trip. */
  readonly unsent: number;
  /** How many of them the sender waits for, doing nothing else. */
  readonly stalls: number;
  /** The most that it keeps in flight, over all its legs of this kind. */
  readonly window: number;
  readonly kind: 'reads' | 'writes';
  readonly slots?: Slots;
  /** Where it comes from, on a processor that has several. */
  readonly chiplet?: number;
}

/** The packets of a flow that go the same way. */
export class Leg implements Demand {
  readonly packets: number;
  readonly unsent: number;
  readonly stalls: number;
  readonly window: number;
  readonly kind: Demand['kind'];
  readonly slots: Slots | undefined;
  readonly chiplet: number;
  uses: Use[] = [];
  /** The least time between two of its packets. */
  gapNs = 0;
  /** Of a round trip: the time that it takes alone, and the time that it queues at servers just now. */
  latencyNs = 0;
  queueNs = 0;
  /** The part of that which is down to chance, on wires that are not full. */
  chanceNs = 0;
  /** What a fair server adds to a round trip, for all but the packets that the sender waits for. */
  heldNs = 0;
  /** Likewise, what the wait for the credits of buffered wires adds. */
  creditNs = 0;
  /** The mean wait of its packets, summed as they go. */
  waitedNs = 0;

  constructor(
    readonly flow: Flow,
    demand: Demand,
  ) {
    this.packets = demand.packets;
    this.unsent = demand.unsent;
    this.stalls = demand.stalls;
    this.window = demand.window;
    this.kind = demand.kind;
    this.slots = demand.slots;
    this.chiplet = demand.chiplet ?? 0;
  }

  get roundTripNs(): number {
    return (this.latencyNs + this.queueNs + this.heldNs + this.creditNs) * (1 + (this.slots?.price ?? 0));
  }

  /** What the queues add to each stall. */
  get stallNs(): number {
    return (this.latencyNs + this.queueNs) * (1 + (this.slots?.price ?? 0)) - this.latencyNs;
  }

  get meanHeldNs(): number {
    return (this.heldNs + this.creditNs) * (1 - this.stalls / this.packets);
  }
}

/** What one sender has to move in one stretch of time, spread evenly over it. Its legs keep in step. */
export class Flow {
  readonly legs: Leg[] = [];
  /** The time that the whole would take at its present rate. */
  durationNs = Infinity;
  endNs = Infinity;
  isOver = false;
  /** Tells the sender that it is over. */
  announce: (() => void) | undefined;
  private left = 1;
  private accountedNs: number;

  constructor(
    readonly startNs: number,
    /** The time that it takes if nothing queues. */
    private readonly spanNs: number,
  ) {
    this.accountedNs = startNs;
  }

  /** Its duration at the present prices. A queue costs it in full at each stall, and otherwise once its window is full. */
  wantedNs(): number {
    let pacedNs = this.spanNs;
    let readsNs = 0;
    let writesNs = 0;
    let longestNs = 1e-3;
    for (const leg of this.legs) {
      const { roundTripNs } = leg;
      // Where the sender was already waiting behind its own packets, a queue only takes the place of that wait.
      const ownWaitNs = Math.min((leg.packets - leg.stalls) * leg.gapNs, this.spanNs - leg.stalls * leg.latencyNs);
      pacedNs += Math.max(leg.stalls * leg.stallNs - Math.max(ownWaitNs, 0), 0);
      // A leg that has the slots to itself needs no price to keep it within them.
      const slotNs = (leg.latencyNs + leg.queueNs + leg.meanHeldNs) / (leg.slots?.count ?? Infinity);
      const legNs = leg.unsent * Math.max(roundTripNs / leg.window, slotNs);
      if (leg.kind === 'reads') readsNs += legNs;
      else writesNs += legNs;
      longestNs = Math.max(longestNs, leg.unsent > 0 ? roundTripNs : roundTripNs - leg.latencyNs);
    }
    return Math.max(pacedNs, readsNs, writesNs, longestNs);
  }

  advance(nowNs: number): void {
    if (nowNs === this.accountedNs) return;
    const done = Math.min((nowNs - this.accountedNs) / this.durationNs, this.left);
    for (const leg of this.legs) leg.waitedNs += done * (leg.stallNs + leg.meanHeldNs);
    this.left -= done;
    this.accountedNs = nowNs;
  }

  /** Takes the rate that the present prices give. */
  repace(nowNs: number): void {
    this.advance(nowNs);
    this.durationNs = this.wantedNs();
    this.endNs = nowNs + this.left * this.durationNs;
  }
}
