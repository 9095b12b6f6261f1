import type { Marks } from '../objects.js';
import type { Block, Series } from '../series.js';

export interface Weight {
  readonly lines: number;
  /** In round trips to memory. */
  readonly cost: number;
}

/** A piece, with what is known of the block that it is in. */
export interface Cell extends Weight {
  readonly piece: number;
  readonly series: Series;
  /** On its process's clock of blocks. */
  readonly clock: number;
  /** Only if its block is in the sample. */
  readonly block?: Block;
  /** How far into that block it lies, from 0 to 1. */
  readonly depth: number;
}

/** A site's memory, or some of it. */
export interface Part {
  readonly marks: Marks;
  /** Those that it was told from by a call that is not on its stack, or by a period that it does not keep. */
  readonly isElsewhere?: boolean;
  readonly isOffBeat?: boolean;
  readonly series: readonly Series[];
  readonly cells: readonly Cell[];
}

export interface Cut {
  readonly gain: number;
  /** In the order in which they take their blocks. */
  parts(): Part[];
}

/** How much a cut is worth, by the weights of its two sides. It is 0 for one that is not worth making. */
export type Judge = (one: Weight, other: Weight) => number;

export function weightOf(weights: Iterable<Weight>): Weight {
  let [lines, cost] = [0, 0];
  for (const each of weights) {
    lines += each.lines;
    cost += each.cost;
  }
  return { lines, cost };
}

export const less = (all: Weight, some: Weight): Weight => ({
  lines: all.lines - some.lines,
  cost: Math.max(all.cost - some.cost, 0),
});

/** The run of bins that differs most from the rest, as the places where to cut: one, or two. */
export function bestRun(bins: readonly Weight[], judge: Judge): { gain: number; cuts: number[] } {
  const before = [{ lines: 0, cost: 0 }];
  for (const [at, bin] of bins.entries()) before.push(weightOf([before[at], bin]));
  const all = before[bins.length];
  let best = { gain: 0, cuts: [0] };
  for (let from = 0; from < bins.length; from++) {
    for (let to = from + 1; to <= bins.length; to++) {
      const inside = less(before[to], before[from]);
      const cuts = [from, to].filter((at) => before[at].lines > 0 && before[at].lines < all.lines);
      // A third part must earn its row in the table.
      const gain = judge(inside, less(all, inside)) * (cuts.length > 1 ? 0.9 : 1);
      if (gain > best.gain) best = { gain, cuts };
    }
  }
  return best;
}

/** The intervals into which the points cut a whole. */
export const intervalsOf = ([from, below]: readonly [number, number], points: readonly number[]): [number, number][] =>
  [from, ...points].map((start, at) => [start, points[at] ?? below]);
