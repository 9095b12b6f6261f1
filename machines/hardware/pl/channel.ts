import type { Transit } from '../../component.js';
import type { Burst, Response, Served } from '../bursts.js';
import { FairQueue } from '../fair-queue.js';
import { LoadMeter } from '../load-meter.js';

/** A burst on its way to a lender and back. */
export interface Exchange {
  /** As the CCI sent it. */
  readonly burst: Burst;
  /** As the lender gets it. */
  readonly remote: Burst;
  readonly channel: Channel;
  readonly transit: Transit;
  sentNs: number;
  retries: number;
}

/**
 * Reads, or writes, to one lender: so many lines may be outstanding. A burst's first lines take real slots and make
 * the real round trip. The rest follow, each holding a slot for as long as those did.
 */
export class Channel {
  readonly waiting: Exchange[] = [];
  readonly following = new FairQueue<Served>();
  private readonly load = new LoadMeter();
  private freeSlots: number;

  constructor(
    readonly lender: number,
    private readonly slots: number,
  ) {
    this.freeSlots = slots;
  }

  /** The next exchange, if there are slots for it. */
  admit(): Exchange | undefined {
    if (this.waiting.length === 0 || this.slotsFor(this.waiting[0]) > this.freeSlots) return undefined;
    this.freeSlots -= this.slotsFor(this.waiting[0]);
    return this.waiting.shift();
  }

  answered(exchange: Exchange, { train, waitNs, tags }: Response, nowNs: number): void {
    const { burst, sentNs } = exchange;
    this.freeSlots += this.slotsFor(exchange);
    const latencyNs = Math.max(nowNs - sentNs - train.queuedNs, 0);
    const gapNs = Math.max((latencyNs + waitNs) / this.slots, train.gapNs);
    this.load.record(burst, gapNs, nowNs);
    const served: Served = { type: 'served', id: burst.id, latencyNs, gapNs, waitNs: waitNs + this.load.waitNs, tags };
    this.following.add(served, burst.lines * gapNs, nowNs, sentNs, train.spanNs);
  }

  private slotsFor({ burst }: Exchange): number {
    return Math.min(burst.lines, this.slots);
  }
}
