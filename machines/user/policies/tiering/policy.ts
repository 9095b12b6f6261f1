/** The same object for as long as its buffer lives, so that it can be a key. */
export interface TieredPage {
  readonly process: string;
  readonly buffer: string;
  /** Virtual. */
  readonly address: number;
  /** Its place in `tiers()` just now, or -1 while it has no frame. */
  readonly tier: number;
}

export interface Tier {
  /** `local`, or a lender's. */
  readonly name: string;
  readonly pages: number;
  /** Those that a move can take. Of local memory, only what is free above `migrateBelow`. */
  readonly freePages: number;
  /** Lines so far, of all the node's cores. */
  readonly reads: number;
  readonly writes: number;
  /** The sum of those reads' latencies. */
  readonly readNs: number;
}

/** What a policy can see and do. Every way to learn of a page's use takes time, and misses something. */
export interface TieredNode {
  /** The scenario's `kernel.samplePeriod`. */
  readonly periodNs: number;
  nowNs(): number;
  /** From 0 up to 1, from the run's seed. */
  random(): number;
  tiers(): Tier[];
  /** The pages of each buffer that may move, in order of address. */
  buffers(): (readonly TieredPage[])[];
  /** Whether it has been used since its accessed bit was last cleared. It costs a scan. */
  wasAccessed(page: TieredPage): boolean;
  /** Each page costs a scan, and a tick that clears any costs a shootdown. */
  clearAccessed(pages: Iterable<TieredPage>): void;
  /** The next use of each takes a fault. A page is passed over while a thread has yet to resume from its last one. */
  armHintFaults(pages: Iterable<TieredPage>): void;
  /** Those taken since the last call, each with the time for which it had been armed. */
  hintFaults(): { readonly page: TieredPage; readonly afterNs: number }[];
  /** Records one in so many of the misses that go to memory, each at a cost to its core. 0 stops that. */
  sampleMisses(oneIn: number): void;
  /** Those recorded since the last call. Beyond 16,384 unread, they are lost. */
  samples(): TieredPage[];
  /** Moves are made in order, before the next tick. A page that is shared or pinned, or finds no room, stays. */
  move(pages: Iterable<TieredPage>, tier: number): void;
  /** Whether the scenario has `kernel.exchange`. */
  readonly canExchange: boolean;
  /** A far page and a local one trade frames, so neither tier needs a free one. It takes its turn among the moves. */
  exchange(far: TieredPage, local: TieredPage): void;
}

export interface Tierer {
  /** Returns the nanoseconds until it is next called. It is called only while some buffer may move. */
  tick(): number;
  /** When memory is short, the monitor sends out the pages with the least of this. Without it, the first. */
  warmth?(page: TieredPage): number;
}

/** A page policy with no more to go on than a real kernel has. */
export interface TieringPolicy {
  readonly name: string;
  readonly description: string;
  /** Called for each node of each run, and again after its monitor has been restarted. */
  start(node: TieredNode): Tierer;
}
