/** Values closer than this share of an axis fall on each other. */
const CLOSE_SHARE = 0.012;
const MOST_LAYERS = 4;

/**
 * How many later series would be drawn over this one, where each has these values. A mark that is drawn wider by so
 * many layers still shows.
 */
export function layersOver(series: readonly (readonly (number | undefined)[])[], index: number, range: number): number {
  const isClose = (a: number | undefined, b: number | undefined): boolean =>
    a === undefined || b === undefined ? a === b : Math.abs(a - b) <= CLOSE_SHARE * range;
  const covers = series
    .slice(index + 1)
    .filter((other) => other.every((value, at) => isClose(value, series[index][at])));
  return Math.min(MOST_LAYERS, covers.length);
}
