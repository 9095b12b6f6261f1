import { MEMORY_SHIFT, PAST_L2 } from '../batch.js';
import type { Caches } from '../caches/caches.js';
import type { Core } from '../core.js';
import { LINE_IN_PAGE } from '../lines.js';
import { later } from '../timing/path.js';
import type { Stream } from '../timing/prefetcher.js';
import type { Cursor } from './cursor.js';

/**
 * The fast way through steps of a loop in which every load misses both caches and has been prefetched, and every store
 * streams to memory. Each line goes through the caches as it would in a batch; their time is one sum, not one for each.
 */
export class FastPath {
  private readonly loads: Cursor[] = [];
  private readonly streams: Stream[] = [];
  private readonly firstLines: number[] = [];
  /** The first lines of the frames that had lines in the L1 at the census. */
  private readonly framesInL1 = new Set<number>();
  private loadCount = 0;
  private store: Cursor | undefined;
  /** When the last written line had a buffer. */
  private postedNs = 0;

  constructor(
    private readonly core: Core,
    private readonly caches: Caches,
  ) {}

  /** A loop's lanes never cross each other's tracks, so only what is in the L1 now can lie ahead of them. */
  takeCensus(): void {
    this.framesInL1.clear();
    for (const line of this.caches.l1.tags) this.framesInL1.add(line & ~LINE_IN_PAGE);
  }

  /** Returns how many of the steps it took. No lane may change page or flags within them. */
  take(cursors: readonly Cursor[], lanes: number, most: number, stepNs: number): number {
    const { timeline, counters } = this.core;
    this.postedNs = timeline.nowNs;
    const steps = this.admit(cursors, lanes, most);
    if (steps === 0) return 0;
    this.fetch(steps);
    this.charge(steps, stepNs);
    for (let lane = 0; lane < lanes; lane++) cursors[lane].nextLine += steps;
    counters.l1Misses += steps * lanes;
    counters.l2Misses += steps * lanes;
    return steps;
  }

  /** How many of the steps qualify. */
  private admit(cursors: readonly Cursor[], lanes: number, most: number): number {
    const { core, caches, loads, streams, firstLines } = this;
    const { prefetcher, paths } = core.timeline;
    let steps = Math.min(most, core.batch.capacity / lanes) | 0;
    this.loadCount = 0;
    this.store = undefined;
    for (let lane = 0; lane < lanes; lane++) {
      const cursor = cursors[lane];
      if (!paths[2 * (cursor.flags >>> MEMORY_SHIFT) + Number(cursor.writes)].known) return 0;
      steps = caches.shared.lacks(cursor.physicalLine, steps);
      if (this.framesInL1.has(cursor.frameLine)) steps = caches.l1.lacks(cursor.physicalLine, steps);
      if (cursor.writes) {
        if ((cursor.flagsAt(cursor.nextLine, core) & PAST_L2) === 0) return 0;
        this.store = cursor;
        continue;
      }
      const stream = prefetcher.expecting(cursor.nextLine | 0);
      if (stream === undefined) return 0;
      loads[this.loadCount] = cursor;
      streams[this.loadCount] = stream;
      firstLines[this.loadCount++] = cursor.physicalLine;
    }
    return steps;
  }

  private fetch(steps: number): void {
    const { caches, firstLines, loadCount, store } = this;
    // The batch is empty, and lends an array.
    const victimMarks = this.core.batch.outcomes;
    if (store !== undefined) caches.streamedLine = store.physicalLine + steps - 1;
    const written = caches.shared.fetchInto(caches.l1, firstLines, loadCount, steps, victimMarks);
    for (let i = 0; i < written; i++) this.post(victimMarks[i] - 1, 1);
  }

  private post(memory: number, lines: number): void {
    const { timeline } = this.core;
    this.postedNs = later(this.postedNs, timeline.use(2 * memory + 1).post(timeline.nowNs, lines));
  }

  /** The steps end with the slowest of the instructions, the prefetcher, each path and the write buffers. */
  private charge(steps: number, stepNs: number): void {
    const { loads, streams, loadCount, store } = this;
    const { timeline } = this.core;
    const { prefetcher, nowNs: startNs } = timeline;
    if (store !== undefined) {
      const memory = store.flags >>> MEMORY_SHIFT;
      timeline.paths[2 * memory + 1].caused += steps;
      this.post(memory, steps);
    }
    const spacing = prefetcher.spacingAmong(loadCount);
    let askedNs = timeline.prefetchNs;
    let firstNs = startNs;
    let lastNs = this.postedNs;
    let turnNs = 0;
    let slowestNs = 0;
    for (let load = 0; load < loadCount; load++) askedNs = later(askedNs, streams[load].askedNs);
    for (let load = 0; load < loadCount; load++) {
      const path = timeline.use(2 * (loads[load].flags >>> MEMORY_SHIFT));
      firstNs = later(firstNs, askedNs + turnNs + path.latencyNs);
      lastNs = later(lastNs, path.book(askedNs + turnNs, steps));
      turnNs += spacing * path.latencyNs;
      slowestNs = later(slowestNs, path.latencyNs);
    }
    timeline.prefetchNs = askedNs + steps * turnNs;
    if (loadCount > 0) lastNs = later(lastNs, timeline.prefetchNs + (1 - spacing) * slowestNs);
    timeline.nowNs = later(firstNs + steps * stepNs, lastNs + stepNs);
    timeline.issuedNs = startNs;
    for (let load = 0; load < loadCount; load++) {
      prefetcher.advance(streams[load], steps);
      streams[load].restart(timeline.nowNs - stepNs - slowestNs);
    }
  }
}
