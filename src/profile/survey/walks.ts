import { TABLE_LINE_SHIFT } from '../../../machines/hardware/cpu/translation/mmu.js';
import { cyclesToNs, lastLevelOf, type Platform } from '../../../machines/hardware/platform.js';
import { LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../../../machines/units.js';
import { localFigures } from '../../platforms/idle.js';
import type { Layout } from '../../workloads/recording/layout.js';
import type { LastLevel } from './last-level.js';

/** The walker keeps so many lines of the page table at hand. */
const LINES_AT_HAND = 64;

export const tableLinesFor = ({ bufferBytes: [bytes] }: Layout): number =>
  ((bytes / PAGE_BYTES) >> TABLE_LINE_SHIFT) + 1;

/** Tells which accesses miss the TLB, and where their walks find the page table. It counts, and searches nothing. */
export class Walks {
  /** For each page, the number of walks by its latest use; and for each line of the table, that and the access. */
  private readonly usedAt: Float64Array;
  private readonly walkedAt: Float64Array;
  private readonly readAt: Float64Array;
  private readonly entries: number;
  private readonly l2Lines: number;
  private readonly timesNs: Readonly<Record<'atHand' | 'l2' | 'lastLevel' | 'memory', number>>;
  private walks = 0;

  /** The cache has room for the table's lines after those of the pages. */
  constructor(
    platform: Platform,
    private readonly pages: number,
    private readonly layout: Layout,
    private readonly cache: LastLevel,
  ) {
    const { tlb, l2 } = platform;
    this.usedAt = new Float64Array(pages).fill(-Infinity);
    this.walkedAt = new Float64Array(tableLinesFor(layout)).fill(-Infinity);
    this.readAt = new Float64Array(tableLinesFor(layout)).fill(-Infinity);
    this.entries = tlb.entries;
    this.l2Lines = l2.sizeBytes / LINE_BYTES;
    const walkNs = (cycles: number): number => cyclesToNs(platform, tlb.walkCycles + cycles);
    this.timesNs = {
      atHand: walkNs(0),
      l2: walkNs(l2.latencyCycles),
      lastLevel: walkNs(lastLevelOf(platform).latencyCycles),
      memory: walkNs(0) + localFigures(platform).latencyNs,
    };
  }

  /** The time of this access's walk, or 0. Accesses are numbered in order. */
  timeFor(line: number, access: number): number {
    const { usedAt, walkedAt, readAt, timesNs } = this;
    const isTranslated = this.walks - usedAt[line >>> 6] < this.entries;
    usedAt[line >>> 6] = this.walks;
    if (isTranslated) return 0;
    const tableLine = this.layout.lineOf(line) >>> (6 + TABLE_LINE_SHIFT);
    const [walksAgo, accessesAgo] = [this.walks++ - walkedAt[tableLine], access - readAt[tableLine]];
    walkedAt[tableLine] = this.walks;
    if (walksAgo < LINES_AT_HAND) return timesNs.atHand;
    readAt[tableLine] = access;
    // The kernel has just written a line that was never read.
    const isCached = this.cache.use(this.pages * LINES_PER_PAGE + tableLine) || accessesAgo === Infinity;
    return accessesAgo + walksAgo < this.l2Lines ? timesNs.l2 : isCached ? timesNs.lastLevel : timesNs.memory;
  }
}
