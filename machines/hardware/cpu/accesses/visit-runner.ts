import type { Thread } from '../../accesses.js';
import { frameOf } from '../../translation.js';
import type { Core } from '../core.js';
import { FAULT, frameFor } from '../translation/mmu.js';
import { bitsSetBy } from '../translation/touches.js';

/**
 * A short piece of a program whose way through the TLB and the caches is known already, with one visit for each page
 * that it uses. What is left to find out is where each page lies, and how long that memory takes.
 */
export interface Visits {
  readonly kind: 'visits';
  readonly length: number;
  /** Virtual. */
  readonly pages: Float64Array;
  /** Lines that are read from the page's memory, and lines that are written to it. */
  readonly reads: Uint8Array;
  readonly writes: Uint8Array;
  /** How many round trips to that memory the thread waits out. */
  readonly roundTrips: Float32Array;
  /** All its other time, which is spread evenly. */
  readonly workNs: number;
  /** The kernel hears of each page in each quantum, and not only of those whose entries change. */
  readonly tellsAll: boolean;
}

/** Visits are not among the items that a user's workload may give, so the public type of a thread leaves them out. */
export const threadOf = (visits: Iterable<Visits>): Thread => visits as Iterable<never>;

/** Visits take faults, set accessed bits and send their lines along the real path, but make no look-ups. */
export class VisitRunner {
  private position = 0;
  private hasFaulted = false;
  /** By page, the start of the quantum in which the kernel last heard of it. */
  private toldNs = new Float64Array(0);

  /** Goes on until the quantum is over, a page faults, or the visits end. True if they have ended. */
  run(visits: Visits, core: Core): boolean {
    const { length, pages, reads, writes, roundTrips, tellsAll } = visits;
    const { timeline, isSampled } = core;
    const { space } = core.job;
    const workNs = visits.workNs / length;
    let at = this.position;
    for (; at < length && !timeline.isOver; at++) {
      const page = pages[at];
      const bits = bitsSetBy(writes[at] > 0);
      let entry = space.entryAt(page);
      const isRoutine = frameFor(entry, writes[at] > 0) !== FAULT && (entry & bits) === bits && !this.hasFaulted;
      if (!isRoutine || (tellsAll && this.isNews(page, core.startNs))) {
        if (!this.touch(page, writes[at] > 0, core)) break;
        entry = space.entryAt(page);
      }
      const memory = core.memoryOf(frameOf(entry));
      const path = reads[at] > 0 ? timeline.use(2 * memory) : timeline.paths[2 * memory];
      path.lines += reads[at];
      path.timed += reads[at];
      path.stalls += Math.min(roundTrips[at], reads[at]);
      if (writes[at] > 0) timeline.use(2 * memory + 1).lines += writes[at];
      for (let line = 0; isSampled && line < reads[at]; line++) core.noteMiss(memory, page, line);
      timeline.issuedNs = timeline.nowNs;
      timeline.nowNs += workNs + roundTrips[at] * path.latencyNs;
    }
    this.position = at < length ? at : 0;
    return at === length;
  }

  /** False on a fault that the kernel must serve. */
  private touch(page: number, writes: boolean, core: Core): boolean {
    const { space } = core.job;
    core.timeline.nowNs += space.takeHint?.(page, core.timeline.nowNs) ?? 0;
    const entry = space.entryAt(page);
    const frame = frameFor(entry, writes);
    this.hasFaulted = frame === FAULT;
    if (this.hasFaulted) core.fault = { page, writes };
    else core.mmu.touches.add(space, page, frame, 1, writes, (~entry & bitsSetBy(writes)) !== 0, core.startNs);
    return !this.hasFaulted;
  }

  private isNews(page: number, quantumNs: number): boolean {
    if (page >= this.toldNs.length) this.toldNs = new Float64Array(2 * page);
    const isNews = this.toldNs[page] !== quantumNs;
    this.toldNs[page] = quantumNs;
    return isNews;
  }
}
