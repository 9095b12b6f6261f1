/** Look-ups go through a core in batches, because three short loops run far faster than one long one. */
export const BATCH_SIZE = 512;
/** A loop that seldom changes line still ends its batch. */
export const LONGEST_BATCH_NS = 1e6;

/** What a look-up is for; the first three, `PREFETCH`, `STEERS` and `STOPS` are a list's own flags. Above them stands the number of its line's memory. */
export const READS = 1;
export const WRITES = 2;
/** It is part of the access before it. The two count as one miss at most. */
export const SAME_ACCESS = 4;
/** Its line will be wholly written. On a miss nothing is fetched, and the line bypasses the L1, or both caches. */
export const PAST_L1 = 8;
export const PAST_L2 = 16;
export const UNCACHED = 256;
export const MEMORY_SHIFT = 9;

/** What became of a look-up that the L1 did not serve. Above it stands the mark of a line that must be written. */
export const NOTHING_FETCHED = 0;
export const FROM_L2 = 1;
export const FROM_L3 = 2;
export const FROM_MEMORY = 3;
/** From memory, unseen by the prefetcher. */
export const DIRECT = 4;
export const SOURCE_MASK = 7;
export const WRITTEN_SHIFT = 3;

/** In `needs`: the latest load that missed the L1. */
export const LATEST_MISS = -1;

const NO_NEEDS = new Int32Array(0);
const NO_WALKS = new Float64Array(0);

/** A thread fills it with look-ups, the caches note which of them miss, and the timeline gives those their time. */
export class Batch {
  length = 0;
  readonly lines: Int32Array;
  /** Their low 32 bits, which are all that the prefetcher needs. */
  readonly virtualLines: Int32Array;
  /** What the L1 takes its set from. */
  readonly indexes: Int32Array;
  readonly flags: Int32Array;
  /** The time that the core has spent on instructions and walks, from the start of the batch to each look-up. */
  readonly workNs: Float64Array;
  /** The same, for the whole batch. */
  totalWorkNs = 0;
  /** For an out-of-order core alone: how many accesses back lies the load that each look-up waits for, or 0. */
  readonly needs: Int32Array;
  /** Likewise, each look-up's table walk. It delays that look-up, and is no part of `workNs`. */
  readonly walkNs: Float64Array;
  /** Where that walk also reads a memory: 1 more than the memory's number. */
  readonly walkMemories: Int32Array;
  /** Likewise, the time that the batch's code takes, for each nanosecond of `workNs`. */
  slowness = 1;

  /** How many look-ups the caches have seen. */
  lookUps = 0;
  misses = 0;
  /** For each miss, which look-up it was. */
  readonly missed: Int32Array;
  readonly outcomes: Int32Array;

  /** Of the thread whose look-ups these are, if it times them. */
  onAccess: ((atNs: number) => void) | undefined;

  /** How far the timeline has got. */
  timedLookUps = 0;
  timedMisses = 0;
  timedWorkNs = 0;

  constructor(
    readonly capacity: number,
    readonly isOutOfOrder: boolean,
  ) {
    this.needs = isOutOfOrder ? new Int32Array(capacity) : NO_NEEDS;
    this.walkNs = isOutOfOrder ? new Float64Array(capacity + 1) : NO_WALKS;
    this.walkMemories = isOutOfOrder ? new Int32Array(capacity + 1) : NO_NEEDS;
    const words = new Int32Array(6 * capacity);
    const column = (n: number): Int32Array => words.subarray(n * capacity, (n + 1) * capacity);
    this.lines = column(0);
    this.virtualLines = column(1);
    this.indexes = column(2);
    this.flags = column(3);
    this.missed = column(4);
    this.outcomes = column(5);
    this.workNs = new Float64Array(capacity);
  }

  get isClear(): boolean {
    return this.length + this.misses + this.totalWorkNs === 0;
  }

  add(line: number, virtualLine: number, index: number, flags: number): void {
    const at = this.length++;
    this.lines[at] = line;
    this.virtualLines[at] = virtualLine;
    this.indexes[at] = index;
    this.flags[at] = flags;
    this.workNs[at] = this.totalWorkNs;
  }

  clear(): void {
    if (this.isOutOfOrder) {
      this.needs.fill(0, 0, this.length + this.lookUps);
      this.walkNs.fill(0, 0, this.length + this.lookUps + 1);
      this.walkMemories.fill(0, 0, this.length + this.lookUps + 1);
    }
    this.onAccess = undefined;
    this.length = 0;
    this.lookUps = 0;
    this.timedLookUps = 0;
    this.totalWorkNs = 0;
    this.misses = 0;
    this.timedMisses = 0;
    this.timedWorkNs = 0;
  }
}
