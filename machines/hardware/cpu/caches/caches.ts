import { LINE_BYTES, LINES_PER_PAGE } from '../../../units.js';
import type { Counters } from '../../counters.js';
import { cacheBytesFor, type Platform } from '../../platform.js';
import type { Translation } from '../../translation.js';
import {
  type Batch,
  DIRECT,
  FROM_L2,
  FROM_L3,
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
import { TABLE_LINE_SHIFT } from '../translation/mmu.js';
import { ABSENT, type Cache, findAmongFour, STALE } from './cache.js';
import { PrivateL2 } from './private-l2.js';
import { cacheOf, type OuterCaches, type SharedCache } from './shared-cache.js';

/** A core's L1, and the caches behind it. */
export class Caches {
  readonly l1: Cache;
  readonly outer: OuterCaches;
  /** The line that is being gathered in the store buffer, past the L1. */
  streamedLine = ABSENT;
  /** The furthest source of the latest access's lines. */
  private furthest = NOTHING_FETCHED;
  /** The lines of page tables that the core has read since it last skipped ahead. */
  private tablesRead: Set<number> | undefined;
  /** A space of so many pages has tables that fill the caches. */
  private readonly cachedPages: number;
  /** Where the latencies are whole, they include the odd miss on tables that fit. */
  private readonly areTablesKept: boolean;

  constructor(
    platform: Platform,
    readonly shared: SharedCache,
    private readonly paths: readonly Path[],
  ) {
    const { l1, l2, l3 } = platform;
    this.cachedPages = (cacheBytesFor(platform, 1) / LINE_BYTES) * 2 ** TABLE_LINE_SHIFT;
    this.areTablesKept = platform.tlb.inLatency === true;
    this.l1 = cacheOf(l1);
    this.outer = l3 ? new PrivateL2(l2, shared) : shared;
  }

  lookUp(batch: Batch, counters: Counters): void {
    const { l1, outer } = this;
    const { tags, marks, ways, mask, lru } = l1;
    const { length, lines, indexes, flags, missed, outcomes } = batch;
    let { furthest } = this;
    let misses = 0;
    let l1Misses = 0;
    let l2Misses = 0;
    let l3Hits = 0;
    for (let i = 0; i < length; i++) {
      const line = lines[i];
      const flag = flags[i];
      const set = mask >= 0 ? indexes[i] & mask : l1.setOf(indexes[i]);
      const slot = ways === 4 ? findAmongFour(tags, set << 2, line) : l1.find(set, line);
      if ((flag & SAME_ACCESS) === 0) furthest = NOTHING_FETCHED;
      if (slot !== ABSENT && (flag & UNCACHED) === 0) {
        if (flag & WRITES && marks[slot] === CLEAN) marks[slot] = this.dirty(flag);
        if (lru) l1.use(set, slot);
        continue;
      }
      if ((flag & (READS | WRITES)) === 0) continue;
      const source = flag & UNCACHED ? FROM_MEMORY : outer.sourceOf(line);
      let outcome: number;
      if (flag & (PAST_L1 | UNCACHED)) {
        if ((flag & UNCACHED) === 0 && line === this.streamedLine) continue;
        outcome = this.bypass(line, flag, source !== FROM_MEMORY);
      } else {
        const mark = source === FROM_MEMORY ? CLEAN : outer.take(line);
        l1.insert(set, line, flag & WRITES && mark === CLEAN ? this.dirty(flag) : mark);
        const written = l1.victim === ABSENT ? CLEAN : outer.put(l1.victim, l1.victimMark);
        outcome = (written << WRITTEN_SHIFT) | source;
      }
      if (source > furthest) {
        if (furthest === NOTHING_FETCHED) l1Misses++;
        if (furthest <= FROM_L2 && source > FROM_L2) l2Misses++;
        if (source === FROM_L3) l3Hits++;
        else if (furthest === FROM_L3) l3Hits--;
        furthest = source;
      }
      missed[misses] = i;
      outcomes[misses++] = outcome;
    }
    this.furthest = furthest;
    batch.lookUps = length;
    batch.misses = misses;
    counters.l1Misses += l1Misses;
    counters.l2Misses += l2Misses;
    counters.l3Hits += l3Hits;
  }

  /**
   * A walker's read, which starts behind the L1. Returns an outcome, as for a miss. The kernel has just written the
   * tables, so if they fit in the caches, the first read of each line finds it in the last level.
   */
  readTable(tableLine: number, { id, residentPages }: Translation): number {
    const { outer } = this;
    const line = this.shared.numbers.ofTable(id, tableLine);
    let source = outer.sourceOf(line);
    if (source !== FROM_MEMORY) outer.take(line);
    else if (residentPages <= this.cachedPages) {
      this.tablesRead ??= new Set();
      if (!this.tablesRead.has(line)) source = FROM_L3;
      if (!this.areTablesKept) this.tablesRead.add(line);
    }
    return (outer.put(line, CLEAN) << WRITTEN_SHIFT) | source;
  }

  /** Lines whose look-ups were skipped would have pushed out what the caches hold. A server's L1 is large enough to matter. */
  passOver(lines: number): void {
    const { l1, outer } = this;
    outer.passOver(lines);
    this.tablesRead = undefined;
    if (outer === this.shared || lines < l1.tags.length) return;
    for (let slot = 0; slot < l1.tags.length; slot++) if (l1.tags[slot] !== ABSENT) l1.tags[slot] = STALE;
  }

  forget(frame: number, frames: number): void {
    const { l1 } = this;
    const firstLine = this.shared.numbers.firstOf(frame);
    const holds = (line: number): boolean => (line - firstLine) >>> 0 < frames * LINES_PER_PAGE;
    // The L1 may be indexed by virtual address, so any set may have them.
    for (let slot = 0; slot < l1.tags.length; slot++) {
      if (!holds(l1.tags[slot])) continue;
      const set = Math.floor(slot / l1.ways);
      l1.remove(set, slot);
      slot = set * l1.ways - 1;
    }
    if (holds(this.streamedLine)) this.streamedLine = ABSENT;
    this.outer.forget(firstLine, frames * LINES_PER_PAGE);
  }

  /** The mark for a clean line that has been written, and will have to go back. */
  private dirty(flag: number): number {
    const memory = flag >>> MEMORY_SHIFT;
    this.paths[2 * memory + 1].caused++;
    return memory + 1;
  }

  private bypass(line: number, flag: number, isCached: boolean): number {
    const mark = (isCached ? this.outer.take(line) : CLEAN) || (flag & WRITES ? this.dirty(flag) : CLEAN);
    if (flag & UNCACHED) return (mark << WRITTEN_SHIFT) | (flag & READS ? DIRECT : NOTHING_FETCHED);
    this.streamedLine = line;
    return (flag & PAST_L2 && !isCached ? mark : this.outer.put(line, mark)) << WRITTEN_SHIFT;
  }
}
