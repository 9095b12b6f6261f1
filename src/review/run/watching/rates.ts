import type { Curve } from '../run-page.js';

/** The place of the last item whose key is no more than `key`, or 0. The keys must rise. */
export function lastUpTo<Item>(items: readonly Item[], keyOf: (item: Item) => number, key: number): number {
  let [low, high] = [0, items.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (keyOf(items[middle]) <= key) low = middle;
    else high = middle - 1;
  }
  return low;
}

function bytesBy({ points }: Curve, timeNs: number): number {
  const at = lastUpTo(points, ([pointNs]) => pointNs, timeNs);
  const [[fromNs, from], [toNs, to]] = [points[at], points[at + 1] ?? points[at]];
  return timeNs <= fromNs || toNs === fromNs ? from : from + ((to - from) * (timeNs - fromNs)) / (toNs - fromNs);
}

/** The mean megabytes a second in the stretch of time that ends at `timeNs`. Nothing that comes later counts. */
export function rateUpTo(curve: Curve, timeNs: number, stretchNs: number): number {
  const rising = { ...curve, points: [[0, 0] as const, ...curve.points] };
  return (1e3 * (bytesBy(rising, timeNs) - bytesBy(rising, Math.max(0, timeNs - stretchNs)))) / stretchNs;
}

/** From a curve of bytes so far, the mean megabytes a second in each of so many equal parts of a span. */
export function ratesOf(curve: Curve, fromNs: number, toNs: number, parts: number): Curve {
  const partNs = (toNs - fromNs) / parts;
  const rising = { ...curve, points: [[0, 0] as const, ...curve.points] };
  const points = Array.from({ length: parts }, (_, part) => {
    const startNs = fromNs + part * partNs;
    return [startNs, (1e3 * (bytesBy(rising, startNs + partNs) - bytesBy(rising, startNs))) / partNs] as const;
  });
  return { name: curve.name, points };
}

/** From its least value to its greatest. */
export function swingOf({ points }: Curve): number {
  const values = points.map(([, value]) => value);
  return Math.max(0, Math.max(...values) - Math.min(...values));
}
