import type { Leg } from './flow.js';

/** A full resource is kept this close to its capacity. Any closer, and each flow that ends would move all the others. */
const NEARLY_FULL = 0.998;
const AIM = { least: 0.9999, most: 1 };
const MOST_GUESSES = 64;

/** What a leg asks of one resource. */
export interface Use {
  readonly resource: Resource;
  readonly leg: Leg;
  /** The part of the leg's packets that come this way. */
  readonly share: number;
  readonly packetNs: number;
  load: number;
}

/**
 * Something that flows share. Once they ask for more than it has, a queue builds up in front of it, until the waiting
 * has slowed them to its capacity. That waiting is its price.
 */
export abstract class Resource {
  price = 0;
  /** The part of its time that flows take. */
  load = 0;
  readonly uses = new Set<Use>();

  /** The time that it gives to the whole of a leg. */
  abstract workNs(use: Use): number;

  /** A price that would about halve this leg's rate. */
  protected abstract scaleFor(use: Use): number;

  protected abstract charge(price: number): void;

  get isOverloaded(): boolean {
    return this.load > 1 + 1e-9;
  }

  get isOverpriced(): boolean {
    return this.price > 0 && this.load < NEARLY_FULL;
  }

  setLoad(load: number, _nowNs: number): void {
    this.load = this.uses.size > 0 ? load : 0;
    if (this.uses.size === 0) this.price = 0;
  }

  /** Finds the least price at which its flows fit, with all other prices as they are. */
  reprice(): void {
    const aim = 2 / (AIM.least + AIM.most);
    const [first] = this.uses;
    let room = 1 / this.load - aim;
    let step = (this.price + this.scaleFor(first)) * Math.max(Math.abs(this.load - 1), 1e-4);
    let cheap: [price: number, room: number] | undefined;
    let dear: [price: number, room: number] | undefined;
    let wasCheap: boolean | undefined;
    for (let guess = 0; guess < MOST_GUESSES; guess++, step *= 4) {
      // The false position, with the Illinois rule for an end that stays put.
      const isCheap = room < 0;
      const other = isCheap ? dear : cheap;
      if (other !== undefined && isCheap === wasCheap) other[1] /= 2;
      wasCheap = isCheap;
      if (isCheap) cheap = [this.price, room];
      else dear = [this.price, room];
      if (cheap && dear) this.charge(cheap[0] + ((dear[0] - cheap[0]) * cheap[1]) / (cheap[1] - dear[1]));
      else this.charge(Math.max(this.price + (isCheap ? step : -step), 0));
      const load = this.demand();
      if (load <= AIM.most && (load >= AIM.least || this.price === 0)) return;
      room = 1 / load - aim;
    }
    if (dear !== undefined) this.charge(dear[0]);
  }

  private demand(): number {
    let load = 0;
    for (const use of this.uses) load += this.workNs(use) / use.leg.flow.wantedNs();
    return load;
  }
}

/** Serves one packet at a time, first come, first served. Its price is the nanoseconds that each one queues. */
export class Server extends Resource {
  workNs({ leg, share, packetNs }: Use): number {
    return leg.packets * share * packetNs;
  }

  /** What a lone packet finds in front of it. */
  get queueNs(): number {
    return this.price;
  }

  /** Charges a leg that has just come. */
  priceFor({ leg, share }: Use): void {
    leg.queueNs += share * this.price;
  }

  protected scaleFor({ leg, share }: Use): number {
    return leg.roundTripNs / share;
  }

  protected charge(price: number): void {
    for (const { leg, share } of this.uses) leg.queueNs += share * (price - this.price);
    this.price = price;
  }
}

/** Takes its senders in turn, so its queue holds back those that fill their windows, and not one that sends a packet at a time. */
export class FairServer extends Server {
  override priceFor({ leg }: Use): void {
    leg.heldNs = this.price;
  }

  protected override charge(price: number): void {
    this.price = price;
    for (const { leg } of this.uses) leg.heldNs = price;
  }
}

/** So many packets may be out at once. Its price is the round trips that each one waits for a slot. */
export class Slots extends Resource {
  constructor(readonly count: number) {
    super();
  }

  workNs({ leg }: Use): number {
    return (leg.unsent * (leg.latencyNs + leg.queueNs + leg.meanHeldNs)) / this.count;
  }

  protected scaleFor(): number {
    return 1;
  }

  protected charge(price: number): void {
    this.price = price;
  }
}
