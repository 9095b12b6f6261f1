import { LINE_BYTES, LINES_PER_PAGE } from '../../../units.js';
import type { CacheShape } from '../../platform.js';
import { FROM_L2, FROM_MEMORY } from '../batch.js';
import { CLEAN } from '../lines.js';
import { ABSENT, Cache, nextLuck, STALE, wayOf } from './cache.js';
import { DirtyLines } from './dirty-lines.js';
import type { LineNumbers } from './line-numbers.js';

/** The index of a node's lines is worth its memory once there have been so many searches for each frame. */
const SEARCHES_A_FRAME = 2;
/** It takes 8 bytes for each frame, which is too much for a large node. */
const MOST_FRAMES_INDEXED = 2 ** 24;

export const cacheOf = ({ sizeBytes, ways, replacement }: CacheShape): Cache =>
  new Cache(sizeBytes / LINE_BYTES / ways, ways, replacement === 'lru');

/** What lies between an L1 and memory. */
export interface OuterCaches {
  /** Where a line would come from. */
  sourceOf(line: number): number;
  /** Hands over the line that `sourceOf` has just found, and returns its mark. */
  take(line: number): number;
  /** Returns the mark of the line that had to leave for memory, or `CLEAN` if none did. */
  put(line: number, mark: number): number;
  /** Lines whose look-ups were skipped would have pushed out what it holds. */
  passOver(lines: number): void;
  /** No line of these pages may be hit again. */
  forget(firstLine: number, lines: number): void;
}

/** The write-back last level, an L2 or an L3. It holds what the level before it evicts. */
export class SharedCache implements OuterCaches {
  /** For each memory, by its path's frame. */
  private readonly dirty = new Map<number, DirtyLines>();
  private readonly cache: Cache;
  /** A bit for each physical line, so that a miss need not search a set. Only a cache that is much used earns it. */
  private held: Int32Array | undefined;
  private searches = 0;
  private skippedLines = 0;
  private isAllStale = true;

  constructor(
    shape: CacheShape,
    readonly numbers: LineNumbers,
  ) {
    this.cache = cacheOf(shape);
  }

  dirtyLinesOf(frame: number): DirtyLines {
    const lines = this.dirty.get(frame) ?? new DirtyLines();
    this.dirty.set(frame, lines);
    return lines;
  }

  holds(line: number): boolean {
    const { held } = this;
    return held === undefined ? this.search(line) : (held[line >>> 5] & (1 << line)) !== 0;
  }

  sourceOf(line: number): number {
    return this.holds(line) ? FROM_L2 : FROM_MEMORY;
  }

  /** How many lines in a row, from `line` on and `most` at most, it does not hold. */
  lacks(line: number, most: number): number {
    const held = this.held ?? this.index();
    for (let at = line; at < line + most; at = (at | 31) + 1) {
      const bits = held[at >>> 5] >>> at;
      if (bits !== 0) return Math.min(at + 31 - Math.clz32(bits & -bits) - line, most);
    }
    return most;
  }

  take(line: number): number {
    const { cache, held } = this;
    if (held !== undefined) held[line >>> 5] &= ~(1 << line);
    return cache.extract(cache.setOf(line), line);
  }

  /** As `take`, but a clean copy stays, for the other cores that read the line. */
  share(line: number): number {
    const { cache } = this;
    const slot = cache.find(cache.setOf(line), line);
    const mark = cache.marks[slot];
    cache.marks[slot] = CLEAN;
    return mark;
  }

  passOver(lines: number): void {
    const { tags } = this.cache;
    this.skippedLines = this.isAllStale ? 0 : this.skippedLines + lines;
    if (this.skippedLines < tags.length) return;
    for (let slot = 0; slot < tags.length; slot++) {
      const line = tags[slot];
      if (line === ABSENT || line === STALE) continue;
      if (this.held !== undefined) this.held[line >>> 5] = 0;
      tags[slot] = STALE;
    }
    this.skippedLines = 0;
    this.isAllStale = true;
  }

  forget(firstLine: number, lines: number): void {
    const words = this.held?.subarray(firstLine >>> 5, (firstLine >>> 5) + lines / 32);
    if (words?.some(Boolean) !== false) this.cache.spoil(firstLine, lines);
    words?.fill(0);
  }

  put(line: number, mark: number): number {
    this.isAllStale = false;
    const merged = this.holds(line) ? this.take(line) | mark : mark;
    const { cache, held } = this;
    cache.insert(cache.setOf(line), line, merged);
    const { victim } = cache;
    if (held === undefined) return cache.victimMark;
    held[line >>> 5] |= 1 << line;
    if (victim !== ABSENT && victim !== STALE) held[victim >>> 5] &= ~(1 << victim);
    return cache.victimMark;
  }

  /**
   * Takes lines that neither cache has into the L1, clean, and puts here what they push out. They are the next `steps`
   * from each of `firstLines`, by turns. Leaves in `written` the marks of the dirty lines that left, and returns how many.
   */
  fetchInto(l1: Cache, firstLines: readonly number[], lanes: number, steps: number, written: Int32Array): number {
    const { lru, mask } = this.cache;
    if (lru && mask >= 0 && !l1.lru && l1.mask >= 0 && l1.vacancies === 0)
      return this.fetchIntoFull(l1, firstLines, lanes, steps, written);
    let count = 0;
    for (let step = 0; step < steps; step++) {
      for (let lane = 0; lane < lanes; lane++) {
        const line = (firstLines[lane] + step) | 0;
        l1.insert(l1.setOf(line), line, CLEAN);
        const mark = l1.victim === ABSENT ? CLEAN : this.put(l1.victim, l1.victimMark);
        if (mark !== CLEAN) written[count++] = mark;
      }
    }
    return count;
  }

  /** The common case, with `insert` and `put` written out: with the arrays at hand it takes half the time. */
  private fetchIntoFull(
    l1: Cache,
    firstLines: readonly number[],
    lanes: number,
    steps: number,
    written: Int32Array,
  ): number {
    const held = this.held ?? this.index();
    const { tags, marks, ends, ways, mask } = this.cache;
    const { tags: l1Tags, marks: l1Marks, ways: l1Ways, mask: l1Mask } = l1;
    let luck = l1.luck | 0;
    let count = 0;
    this.isAllStale &&= lanes === 0;
    for (let step = 0; step < steps; step++) {
      for (let lane = 0; lane < lanes; lane++) {
        const fetched = (firstLines[lane] + step) | 0;
        luck = nextLuck(luck);
        const l1Slot = (Math.imul(fetched & l1Mask, l1Ways) + wayOf(luck, l1Ways)) | 0;
        const line = l1Tags[l1Slot];
        let mark = l1Marks[l1Slot];
        l1Tags[l1Slot] = fetched;
        if (mark !== CLEAN) l1Marks[l1Slot] = CLEAN;
        const word = held[line >>> 5];
        if (word & (1 << line)) mark = this.put(line, mark);
        else {
          const set = line & mask;
          const end = ends[set];
          const slot = (Math.imul(set, ways) + end) | 0;
          const victim = tags[slot];
          const victimMark = marks[slot];
          ends[set] = end + 1 === ways ? 0 : end + 1;
          tags[slot] = line;
          if (mark !== victimMark) marks[slot] = mark;
          mark = victimMark;
          held[line >>> 5] = word | (1 << line);
          if (victim !== ABSENT && victim !== STALE) held[victim >>> 5] &= ~(1 << victim);
          else if (victim === ABSENT) this.cache.vacancies--;
        }
        if (mark !== CLEAN) written[count++] = mark;
      }
    }
    l1.luck = luck;
    return count;
  }

  private search(line: number): boolean {
    const { frames } = this.numbers;
    if (frames <= MOST_FRAMES_INDEXED && ++this.searches > SEARCHES_A_FRAME * frames) this.index();
    return this.cache.find(this.cache.setOf(line), line) !== ABSENT;
  }

  private index(): Int32Array {
    const held = new Int32Array((this.numbers.frames * LINES_PER_PAGE) / 32);
    for (const line of this.cache.tags) if (line !== ABSENT && line !== STALE) held[line >>> 5] |= 1 << line;
    this.held = held;
    return held;
  }
}
