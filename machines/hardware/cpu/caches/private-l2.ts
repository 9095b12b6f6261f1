import type { CacheShape } from '../../platform.js';
import { FROM_L2, FROM_L3, FROM_MEMORY } from '../batch.js';
import { CLEAN } from '../lines.js';
import { ABSENT, type Cache, STALE } from './cache.js';
import { cacheOf, type OuterCaches, type SharedCache } from './shared-cache.js';

/** A core's own L2, which holds what its L1 evicts, and the shared L3, which holds what the L2s evict. */
export class PrivateL2 implements OuterCaches {
  private readonly cache: Cache;
  /** Of the line that `sourceOf` was last asked about. */
  private slot = ABSENT;
  private skippedLines = 0;
  private isAllStale = true;

  constructor(
    shape: CacheShape,
    private readonly l3: SharedCache,
  ) {
    this.cache = cacheOf(shape);
  }

  sourceOf(line: number): number {
    const { cache } = this;
    this.slot = cache.find(cache.setOf(line), line);
    return this.slot !== ABSENT ? FROM_L2 : this.l3.holds(line) ? FROM_L3 : FROM_MEMORY;
  }

  take(line: number): number {
    const { cache, slot } = this;
    if (slot === ABSENT) return this.l3.share(line);
    const mark = cache.marks[slot];
    cache.remove(cache.setOf(line), slot);
    return mark;
  }

  put(line: number, mark: number): number {
    if (line === STALE) return mark;
    const { cache } = this;
    this.isAllStale = false;
    cache.insert(cache.setOf(line), line, mark);
    const { victim, victimMark } = cache;
    return victim === ABSENT ? CLEAN : victim === STALE ? victimMark : this.l3.put(victim, victimMark);
  }

  forget(firstLine: number, lines: number): void {
    this.cache.spoil(firstLine, lines);
    this.l3.forget(firstLine, lines);
  }

  passOver(lines: number): void {
    const { tags } = this.cache;
    this.l3.passOver(lines);
    this.skippedLines = this.isAllStale ? 0 : this.skippedLines + lines;
    if (this.skippedLines < tags.length) return;
    for (let slot = 0; slot < tags.length; slot++) if (tags[slot] !== ABSENT) tags[slot] = STALE;
    this.isAllStale = true;
  }
}
