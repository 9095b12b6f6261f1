import { sum } from '../../machines/sum.js';

type Series = Float64Array | readonly number[];

/** The standard error of the sum of `ys`, as a multiple of `xs` explains it. */
export function ratioError(ys: Series, xs: Series): number {
  const ratio = sum(ys) / (sum(xs) || 1);
  const squares = sum(Array.from(ys, (y, index) => (y - ratio * xs[index]) ** 2));
  return ys.length < 2 ? 0 : Math.sqrt((squares * ys.length) / (ys.length - 1));
}

/** Of the line of least squares. */
export function slopeOf(ys: Series, xs: Series): number {
  const mean = sum(xs) / xs.length;
  const spread = sum(Array.from(xs, (x) => (x - mean) ** 2));
  return spread < 1e-6 ? 0 : sum(Array.from(xs, (x, index) => (x - mean) * ys[index])) / spread;
}

/** Chances in proportion to the sizes, which are above 0. They add up to `count`, and none is above 1. */
export function chancesOf(sizes: readonly number[], count: number): number[] {
  if (sizes.length <= count) return sizes.map(() => 1);
  let [rest, left] = [sum(sizes), count];
  for (const size of sizes.toSorted((a, b) => b - a)) {
    if (size * left <= rest) break;
    rest -= size;
    left--;
  }
  return sizes.map((size) => Math.min((size * left) / rest, 1));
}
