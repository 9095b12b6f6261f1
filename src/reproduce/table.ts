import { formatNumber, formatTable } from '../text/format.js';
import { errorOf, summariseErrors } from './errors.js';
import { type Group, groupsOf } from './groups.js';
import type { Cell } from './reproduce.js';

const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

export function errorInWords(cell: Cell): string {
  const error = errorOf(cell);
  return error === undefined ? '-' : `${error < 0 ? '-' : '+'}${percent(Math.abs(error))}`;
}

/** In brackets, for a heading, if the cells have one unit. Otherwise each row names its own. */
export const unitOf = ({ cells }: Group): string =>
  cells.every(({ unit }) => unit === cells[0].unit) ? ` (${cells[0].unit})` : '';

export const rowsOf = (group: Group): string[][] =>
  group.cells.map((cell) => [
    unitOf(group) === '' ? `${cell.label} (${cell.unit})` : cell.label,
    formatNumber(cell.simulated, 4),
    cell.measured === null ? '-' : formatNumber(cell.measured, 4),
    errorInWords(cell),
    cell.contested ? 'contested' : cell.fitted ? 'fitted' : '',
  ]);

function section(group: Group): string {
  const heading = [group.name + unitOf(group), 'simulated', 'measured', 'error', ''];
  return [formatTable([heading, ...rowsOf(group)]), ...group.notes].join('\n');
}

export const SUMMARY_HEADINGS = ['benchmark', 'cells', 'compared', 'median error', 'worst error'];

function summaryRow(name: string, cells: readonly Cell[]): string[] {
  const summary = summariseErrors(cells);
  const errors = summary === undefined ? ['-', '-'] : [summary.median, summary.worst].map(percent);
  return [name, String(cells.length), String(summary?.count ?? 0), ...errors];
}

/** The cells that fixed a parameter, apart from those that test a prediction. */
const rowsByFit = (name: string, cells: readonly Cell[]): string[][] =>
  [true, false].map((fitted) =>
    summaryRow(
      `${name}, ${fitted ? 'fitted' : 'not fitted'}`,
      cells.filter((cell) => Boolean(cell.fitted) === fitted),
    ),
  );

export function summaryRows(cells: readonly Cell[]): string[][] {
  const servers = cells.filter(({ benchmark }) => benchmark === 'servers');
  const thesis = cells.filter(({ benchmark }) => benchmark !== 'servers');
  return [
    ...groupsOf(cells).map((group) => summaryRow(group.name, group.cells)),
    ...(thesis.length > 0 ? rowsByFit('thesis', thesis) : []),
    ...(servers.length > 0 ? [summaryRow('all servers', servers), ...rowsByFit('servers', servers)] : []),
  ];
}

export const notesOnAll = (cells: readonly Cell[]): string[] => [
  ...(cells.some(({ benchmark }) => benchmark !== 'servers')
    ? ["The thesis's cells run on the platform exanest."]
    : []),
  'A fitted cell fixed a parameter of the model. Only the errors of the others say how well it predicts.',
];

function answerOf(cells: readonly Cell[]): string[] {
  const errors = summariseErrors(cells);
  if (errors === undefined) return [];
  return [
    `Against ${errors.count} measurements, the median error is ${percent(errors.median)} and the worst is ${percent(errors.worst)}.`,
  ];
}

/** The errors, then a table for each group of cells. */
export function reproductionTables(cells: readonly Cell[]): string {
  const summary = [formatTable([SUMMARY_HEADINGS, ...summaryRows(cells)]), ...notesOnAll(cells)].join('\n');
  return [...answerOf(cells), summary, ...groupsOf(cells).map(section)].join('\n\n');
}
