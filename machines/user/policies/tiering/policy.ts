/** The same object for as long as its buffer lives, so that it can be a key. */
export interface TieredPage {
  readonly process: string;
  readonly buffer: string;
  /** Virtual. */
  readonly address: number;
  /** Its place in `tiers()` just now, or -1 while it has no frame. */
  readonly tier: number;
}

/** A buffer that may move. It costs nothing for the pages that a policy does not ask for, however large it is. */
export interface TieredBuffer {
  readonly process: string;
  readonly name: string;
  /** The virtual address of its first page. */
  readonly address: number;
  readonly pages: number;
  /** Its process's, with how many more pages the limits let come home, and how many go out. The monitor sees to both. */
  readonly group?: { readonly name: string; readonly freePages: number; readonly sparePages: number };
  page(index: number): TieredPage;
  /** Its pages from `from` up to `to` that have frames, in order. */
  runs(from?: number, to?: number): Iterable<TieredRun>;
}

/** Pages in a row that are in one tier, and whose entries are alike. */
export interface TieredRun {
  readonly buffer: TieredBuffer;
  /** The index of the first. */
  readonly first: number;
  readonly count: number;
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
  /** Whether the scenario has set that. If not, it is 100 ms, and a policy may keep a pace of its own. */
  readonly hasPeriod: boolean;
  nowNs(): number;
  /** From 0 up to 1, from the run's seed. */
  random(): number;
  tiers(): Tier[];
  /** The buffers that may move. Each is the same object for as long as it may. */
  mapped(): TieredBuffer[];
  /** Every page of each of those, in order of address. It makes an object for each, so `mapped` is far cheaper. */
  buffers(): (readonly TieredPage[])[];
  /** Whether it has been used since its accessed bit was last cleared. It costs a scan. */
  wasAccessed(page: TieredPage): boolean;
  /** Each page costs a scan, and a tick that clears any costs a shootdown. */
  clearAccessed(pages: Iterable<TieredPage>): void;
  /** The next use of each takes a fault. A page is passed over while a thread has yet to resume from its last one. */
  armHintFaults(pages: Iterable<TieredPage>): void;
  /** Says whether a run has been used since its accessed bits were last cleared, and clears them. */
  ageRun(run: TieredRun): boolean;
  /** Arms a run for hint faults. Returns false, and costs nothing, if it is armed already. */
  armRun(run: TieredRun): boolean;
  /** Those taken since the last call, each with the time for which it had been armed. */
  hintFaults(): { readonly page: TieredPage; readonly afterNs: number }[];
  /** Records one in so many of the misses that go to memory, each at a cost to its core. 0 stops that. */
  sampleMisses(oneIn: number): void;
  /** Those recorded since the last call. Beyond 16,384 unread, they are lost. */
  samples(): TieredPage[];
  /** Whether some lender of the node's has `platform.hotness`. */
  readonly hasHotness: boolean;
  /**
   * Empties the cards' hot lists, and gives each page of the listed units that is still far, with its unit's count.
   * `lost` entries found a list full. The counters are off until the first call.
   */
  hotList(): { readonly pages: { readonly page: TieredPage; readonly count: number }[]; readonly lost: number };
  /** The time since a thread of this process, or by default of any, last ran. It is Infinity if none ever has. */
  idleNs(process?: string): number;
  /** Puts the next tick off until some process starts to run, so that an idle node costs nothing. */
  sleep(): void;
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
  /** A process's local pages, in the order in which they should go out. It spares asking `warmth` of every page. */
  coldest?(process: string): Iterable<TieredRun>;
}

/** A page policy with no more to go on than a real kernel has. */
export interface TieringPolicy {
  readonly name: string;
  readonly description: string;
  /** Called for each node of each run, and again after its monitor has been restarted. */
  start(node: TieredNode): Tierer;
}
