import type { Cell } from './reproduce.js';

/** Signed, as a share of the measured figure. */
export const errorOf = ({ simulated, measured }: Cell): number | undefined =>
  measured === null ? undefined : simulated / measured - 1;

export interface ErrorSummary {
  readonly count: number;
  readonly median: number;
  readonly worst: number;
}

/** Of the sizes of the errors, contested cells aside. Undefined if no cell has one. */
export function summariseErrors(cells: readonly Cell[]): ErrorSummary | undefined {
  const errors = cells.flatMap((cell) => (cell.contested ? [] : (errorOf(cell) ?? [])));
  const sizes = errors.map(Math.abs).sort((a, b) => a - b);
  const count = sizes.length;
  if (count === 0) return undefined;
  return { count, median: (sizes[(count - 1) >> 1] + sizes[count >> 1]) / 2, worst: sizes[count - 1] };
}
