import type { Pages } from '../workloads/recording/pages.js';
import type { Recording } from '../workloads/recording/recording.js';
import type { Placement } from './timing/bench.js';

/** A run is cut into so many spans, and each is judged at its fullest moment. */
const SPANS = 64;
export const STEPS = 100;

/** Pages in the order in which they should go, and how many must have gone for each hundredth to be remote. */
export interface Exodus {
  readonly order: readonly number[];
  readonly counts: readonly number[];
}

function fullestMoments({ born, peakLines }: Pages, ends: readonly number[], times: number): number[] {
  const lines = new Float64Array(times + 1);
  for (const [page, end] of ends.entries()) {
    lines[born[page]] += peakLines[page];
    lines[end] -= peakLines[page];
  }
  const moments: number[] = [];
  for (let time = 0; time < times; time++) {
    lines[time + 1] += lines[time];
    const span = Math.floor((time * Math.min(SPANS, times)) / times);
    if (span === moments.length || lines[time] > lines[moments[span]]) moments[span] = time;
  }
  return moments;
}

/**
 * What a placement saves. A machine must have the local memory that a program needs at its peak, so the share that is
 * remote is the share by which that peak falls.
 */
export class Residency {
  private readonly firsts: Uint8Array;
  private readonly lasts: Int8Array;
  private readonly lines: readonly number[];
  readonly peakLines: number;

  constructor({ pages, chunks }: Recording) {
    const ends = pages.died.map((died, page) => Math.min(Math.max(died, pages.born[page] + 1), chunks.length));
    const moments = fullestMoments(pages, ends, chunks.length);
    const spansBefore = Uint8Array.from(
      { length: chunks.length + 1 },
      (_, time) => moments.findLastIndex((moment) => moment < time) + 1,
    );
    this.firsts = Uint8Array.from(pages.born, (born) => spansBefore[born]);
    this.lasts = Int8Array.from(ends, (end) => spansBefore[end] - 1);
    this.lines = pages.peakLines;
    this.peakLines = Math.max(...this.localLines(new Uint8Array(pages.count)));
  }

  remoteShare(placement: Placement): number {
    return 1 - Math.max(...this.localLines(placement)) / this.peakLines;
  }

  /** The cheapest lines go first, but none goes that would lower only a span that is below the peak. */
  exodus(costs: Float64Array): Exodus {
    const { firsts, lasts, lines } = this;
    const cheapest = Int32Array.from(lines.keys()).sort((a, b) => costs[a] / lines[a] - costs[b] / lines[b] || a - b);
    const isRemote = new Uint8Array(lines.length);
    const local = this.localLines(isRemote);
    const cursors = new Int32Array(SPANS);
    const order: number[] = [];
    const move = (page: number): void => {
      isRemote[page] = 1;
      order.push(page);
      for (let span = firsts[page]; span <= lasts[page]; span++) local[span] -= lines[page];
    };
    const counts = Array.from({ length: STEPS + 1 }, (_, step) => {
      const mostLines = (this.peakLines * (STEPS - step)) / STEPS;
      // The fullest first, since what goes for its sake may be enough for the others.
      for (const span of [...local.keys()].sort((a, b) => local[b] - local[a])) {
        while (local[span] > mostLines) {
          const page = cheapest[cursors[span]++];
          if (!isRemote[page] && firsts[page] <= span && span <= lasts[page]) move(page);
        }
      }
      return order.length;
    });
    return { order, counts };
  }

  private localLines(placement: Placement): Float64Array {
    const local = new Float64Array(SPANS + 1);
    for (let page = 0; page < placement.length; page++) {
      if (placement[page]) continue;
      local[this.firsts[page]] += this.lines[page];
      local[this.lasts[page] + 1] -= this.lines[page];
    }
    for (let span = 1; span < SPANS; span++) local[span] += local[span - 1];
    return local.subarray(0, SPANS);
  }
}
