import type { Counters } from '../../counters.js';
import type { CacheShape } from '../../platform.js';
import {
  type Batch,
  DIRECT,
  FROM_L2,
  FROM_MEMORY,
  MEMORY_SHIFT,
  NOTHING_FETCHED,
  PAST_L1,
  PAST_L2,
  READS,
  SAME_ACCESS,
  UNCACHED,
  WRITES,
  WRITTEN_SHIFT,
} from '../batch.js';
import { CLEAN } from '../lines.js';
import type { Path } from '../timing/path.js';
import { ABSENT, type Cache } from './cache.js';
import { cacheOf, type L2 } from './l2.js';

/** A core's L1, and the L2 behind it. */
export class Caches {
  readonly l1: Cache;
  /** The line that is being gathered in the store buffer, past the L1. */
  streamedLine = ABSENT;
  /** How many caches the latest access has missed. */
  private depth = 0;

  constructor(
    shape: CacheShape,
    readonly l2: L2,
    private readonly paths: readonly Path[],
  ) {
    this.l1 = cacheOf(shape);
  }

  lookUp(batch: Batch, counters: Counters): void {
    const { l1, l2 } = this;
    const { length, lines, indexes, flags, missed, outcomes } = batch;
    let { depth } = this;
    let misses = 0;
    let l1Misses = 0;
    let l2Misses = 0;
    for (let i = 0; i < length; i++) {
      const line = lines[i];
      const flag = flags[i];
      const set = l1.setOf(indexes[i]);
      const slot = l1.find(set, line);
      if ((flag & SAME_ACCESS) === 0) depth = 0;
      if (slot !== ABSENT && (flag & UNCACHED) === 0) {
        if (flag & WRITES && l1.marks[slot] === CLEAN) l1.marks[slot] = this.dirty(flag);
        l1.use(set, slot);
        continue;
      }
      let inL2 = l2.holds(line);
      let outcome: number;
      if (flag & (PAST_L1 | UNCACHED)) {
        if (flag & UNCACHED) inL2 = false;
        else if (line === this.streamedLine) continue;
        outcome = this.bypass(line, flag, inL2);
      } else {
        const mark = inL2 ? l2.take(line) : CLEAN;
        l1.insert(set, line, flag & WRITES && mark === CLEAN ? this.dirty(flag) : mark);
        const written = l1.victim === ABSENT ? CLEAN : l2.put(l1.victim, l1.victimMark);
        outcome = (written << WRITTEN_SHIFT) | (inL2 ? FROM_L2 : FROM_MEMORY);
      }
      if (depth === 0) l1Misses++;
      if (depth < 2) depth = inL2 ? 1 : 2;
      else inL2 = true;
      if (!inL2) l2Misses++;
      missed[misses] = i;
      outcomes[misses++] = outcome;
    }
    this.depth = depth;
    batch.misses = misses;
    counters.l1Misses += l1Misses;
    counters.l2Misses += l2Misses;
  }

  /** The mark for a clean line that has been written, and will have to go back. */
  private dirty(flag: number): number {
    const memory = flag >>> MEMORY_SHIFT;
    this.paths[2 * memory + 1].caused++;
    return memory + 1;
  }

  private bypass(line: number, flag: number, inL2: boolean): number {
    const mark = (inL2 ? this.l2.take(line) : CLEAN) || (flag & WRITES ? this.dirty(flag) : CLEAN);
    if (flag & UNCACHED) return (mark << WRITTEN_SHIFT) | (flag & READS ? DIRECT : NOTHING_FETCHED);
    this.streamedLine = line;
    return (flag & PAST_L2 && !inL2 ? mark : this.l2.put(line, mark)) << WRITTEN_SHIFT;
  }
}
