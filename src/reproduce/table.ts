import { formatNumber, formatTable } from '../text/format.js';
import { errorOf, summariseErrors } from './errors.js';
import type { Benchmark } from './experiments.js';
import type { Cell } from './reproduce.js';

const NOTES: Partial<Record<Benchmark, string>> = {
  csparse:
    "The matrix is a generated one of the thesis's kind, and smaller than its two, so no measured figure applies.",
  himeno: "The thesis's text gives findings for Himeno, but no figures.",
};

const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

export function errorInWords(cell: Cell): string {
  const error = errorOf(cell);
  return error === undefined ? '-' : `${error < 0 ? '-' : '+'}${percent(Math.abs(error))}`;
}

export function rowOf(cell: Cell): string[] {
  return [
    cell.label,
    formatNumber(cell.simulated, 4),
    cell.measured === null ? '-' : formatNumber(cell.measured, 4),
    errorInWords(cell),
    cell.contested ? 'contested' : '',
  ];
}

export function notesOn(benchmark: Benchmark, cells: readonly Cell[]): string[] {
  const contested = cells.some((cell) => cell.contested)
    ? "A contested figure cannot be reconciled with the thesis's others, and is left out of the summary."
    : undefined;
  return [NOTES[benchmark], contested].filter((note) => note !== undefined);
}

function section(benchmark: Benchmark, cells: readonly Cell[]): string {
  const heading = [`${benchmark} (${cells[0].unit})`, 'simulated', 'measured', 'error', ''];
  return [formatTable([heading, ...cells.map(rowOf)]), ...notesOn(benchmark, cells)].join('\n');
}

export const SUMMARY_HEADINGS = ['benchmark', 'cells', 'compared', 'median error', 'worst error'];

export function summaryRow(benchmark: Benchmark, cells: readonly Cell[]): string[] {
  const summary = summariseErrors(cells);
  const errors = summary === undefined ? ['-', '-'] : [summary.median, summary.worst].map(percent);
  return [benchmark, String(cells.length), String(summary?.count ?? 0), ...errors];
}

/** A table for each benchmark, then one of their errors. */
export function reproductionTables(cells: readonly Cell[]): string {
  const benchmarks = [...new Set(cells.map((cell) => cell.benchmark))];
  const cellsOf = (benchmark: Benchmark): Cell[] => cells.filter((cell) => cell.benchmark === benchmark);
  const summary = formatTable([
    SUMMARY_HEADINGS,
    ...benchmarks.map((benchmark) => summaryRow(benchmark, cellsOf(benchmark))),
  ]);
  return [...benchmarks.map((benchmark) => section(benchmark, cellsOf(benchmark))), summary].join('\n\n');
}
