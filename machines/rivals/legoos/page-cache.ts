import type { Thread } from '../../hardware/accesses.js';
import type { Counters } from '../../hardware/counters.js';
import { ABSENT, Cache } from '../../hardware/cpu/caches/cache.js';
import { Job } from '../../hardware/messages.js';
import type { AddressMap, Window } from '../../hardware/physical-memory.js';
import type { AddressSpace } from '../../kernel/memory/address-space.js';
import { snooped } from '../snooping.js';

const WAYS = 8;
const DIRTY = 1;
/** A core runs ahead of the clock as if every page hit. After so many misses it stops, so that they can be paid for. */
const MOST_MISSES_AHEAD = 256;

/** What a job's latest misses cost: whole pages, by the memory that they come from or go back to. */
export class Misses {
  count = 0;
  readonly fetches = new Map<Window, number>();
  readonly flushes = new Map<Window, number>();
}

/** The tags of LegoOS's extended cache: set-associative, write-back, and a page to a line. */
export class PageCache {
  private tags: Cache | undefined;
  private readonly unpaid = new WeakMap<Counters, Misses>();

  constructor(
    private readonly map: AddressMap,
    private readonly frames: number,
  ) {}

  mediate({ threads, counters }: Job, space: AddressSpace): Job {
    const paced = threads.map((thread) => this.pace(thread, counters));
    const translation = snooped(space, (frame, writes) => this.use(frame, writes, counters));
    return new Job(translation, paced, counters);
  }

  hasMisses(counters: Counters | undefined): boolean {
    return counters !== undefined && this.unpaid.has(counters);
  }

  takeMisses(counters: Counters | undefined): Misses {
    const misses = counters && this.unpaid.get(counters);
    if (counters !== undefined) this.unpaid.delete(counters);
    return misses ?? new Misses();
  }

  private *pace(thread: Thread, counters: Counters): Thread {
    for (const accesses of thread) {
      yield accesses;
      if ((this.unpaid.get(counters)?.count ?? 0) >= MOST_MISSES_AHEAD) yield { kind: 'wait' };
    }
  }

  /** A store to a page that was never written needs no fetch: its line is filled with zeros. */
  private use(frame: number, writes: boolean, counters: Counters): void {
    this.tags ??= new Cache(Math.ceil(this.frames / WAYS), Math.min(WAYS, this.frames), true);
    const { tags } = this;
    const set = tags.setOf(frame);
    const slot = tags.find(set, frame);
    if (slot !== ABSENT) {
      if (writes) tags.marks[slot] = DIRTY;
      return;
    }
    const misses = this.unpaid.get(counters) ?? new Misses();
    this.unpaid.set(counters, misses);
    misses.count++;
    tags.insert(set, frame, writes ? DIRTY : 0);
    if (tags.victimMark === DIRTY) this.tally(misses.flushes, tags.victim);
    if (!writes || this.map.readTag(frame) !== 0) this.tally(misses.fetches, frame);
  }

  private tally(pages: Map<Window, number>, frame: number): void {
    const window = this.map.windowOf(frame);
    if (window !== undefined) pages.set(window, (pages.get(window) ?? 0) + 1);
  }
}
