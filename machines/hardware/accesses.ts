import type { Pace } from './pace.js';

/** One operand of a loop: iteration `i` touches `address + i * strideBytes`. */
export interface Lane {
  readonly address: number;
  readonly strideBytes: number;
  readonly sizeBytes: number;
  readonly writes: boolean;
  /** Its stores are non-temporal: they fetch nothing, and go past the caches. */
  readonly streaming?: boolean;
}

/** A loop. Each iteration touches every lane once, in order. A lane looks a line up once, however long it stays on it. */
export interface Sweep {
  readonly kind: 'sweep';
  readonly iterations: number;
  /** In each iteration, its loads and stores included. */
  readonly instructions: number;
  readonly lanes: readonly Lane[];
  /** Each iteration needs what the one before it loaded: it takes at least the L1's latency, and no two misses overlap. */
  readonly chained?: boolean;
  /** It also stores to its stack, as unoptimised code does. That always hits, but keeps its writes from streaming. */
  readonly spills?: boolean;
}

/** Flags of an entry in an `AccessList`. */
export const LOAD = 1;
export const STORE = 2;
/** The rest of the entry before it, on another page. The two count as one access, and as one miss at most. */
export const CONTINUED = 4;
/** With `STORE`: a non-temporal store. */
export const STREAMING = 24;
/** With `LOAD`: a prefetch instruction. Once it is translated, it holds up only the loads that depend on it. */
export const PREFETCH = 32;
/** With `LOAD`: its value decides a branch that is mispredicted. */
export const STEERS = 64;
/** Such a branch comes after it, so the core goes no further until the loads that steer are back. */
export const STOPS = 128;

/** Accesses with no pattern. The arrays may be reused once the next item has been asked for. */
export interface AccessList {
  readonly kind: 'list';
  readonly length: number;
  readonly addresses: Float64Array;
  /**
   * 1 is a load, 2 a store, and 26 a non-temporal store. 3 is a modify: a load and a store, with one look-up.
   * An entry that is neither a load nor a store fetches nothing, and only waits for the load that it depends on.
   */
  readonly flags: Uint8Array;
  /** In bytes. An entry may straddle lines, but not pages. */
  readonly sizes: Uint16Array;
  /** Of the whole list, its loads and stores included, and spread evenly over it. */
  readonly instructions: number;
  /** For each entry, the instructions from it to the next, itself included. They stand in for the even spread. */
  readonly gaps?: Uint32Array;
  /**
   * For each entry, how many of the thread's accesses back lies the load whose value it needs, or 0 for none.
   * That load may be in an earlier list. Only an out-of-order core has a use for it.
   */
  readonly dependsOn?: Uint16Array;
  /** How fast its code runs. By default, at the platform's `cyclesPerInstruction`. */
  readonly pace?: Pace;
  /** For each entry, the time of its page walk, or 0. An out-of-order core takes these in the place of its own. */
  readonly walksNs?: Float32Array;
  /** In place of `dependsOn`: each load needs the value of the latest load that missed the L1. */
  readonly chained?: boolean;
  /**
   * For each entry, the low bits of the page number that the traced program really used. The L1 and the TLB
   * index by it, so that packing a sparse trace into one buffer does not change its conflict misses.
   */
  readonly pageColours?: Uint16Array;
  /** Called with the time at which each entry begins. A thread gives it with all its lists, or with none. */
  readonly onAccess?: (atNs: number) => void;
  /** The entries have already missed in some cache: each goes straight to memory, as a line. */
  readonly uncached?: boolean;
}

/**
 * The thread lets all its accesses complete, then sleeps until another thread of its job makes `until` true.
 * A core runs ahead of the clock, so only just after a wait does a thread's own code see the true time.
 */
export interface Wait {
  readonly kind: 'wait';
  readonly until?: () => boolean;
}

/** The thread keeps its core, and does nothing until this time. Its accesses go on meanwhile. */
export interface Spin {
  readonly kind: 'spin';
  readonly untilNs: number;
}

/** `count` ranges of virtual memory, `strideBytes` apart. */
export interface Extent {
  readonly address: number;
  readonly sizeBytes: number;
  readonly count: number;
  readonly strideBytes: number;
  readonly writes: boolean;
}

/**
 * A sampling interval: a piece of a program that repeats itself. Once intervals of one pattern, over pages that lie alike, have cost the
 * same for each unit of work, the cpu may skip their cache look-ups. Their lines still travel the real path.
 */
export interface Interval {
  readonly kind: 'stretch';
  readonly pattern: string;
  readonly work: number;
  /** All that it touches. */
  readonly extents: readonly Extent[];
  /** How much memory the program goes through before it comes back to these extents. */
  readonly cycleBytes: number;
  accesses(): Iterable<Sweep | AccessList>;
  /** Called in place of `accesses`. */
  onSkip(): void;
}

export type Accesses = Sweep | AccessList | Wait | Spin | Interval;

/** What one core runs. Addresses are virtual. */
export type Thread = Iterable<Accesses>;
