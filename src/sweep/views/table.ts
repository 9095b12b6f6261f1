import { PAGE_BYTES } from '../../../machines/units.js';
import { platformLine } from '../../run/report/platform-line.js';
import { unwatchedWarnings } from '../../run/report/unwatched.js';
import type { ProcessResult } from '../../run/result.js';
import { formatCount, formatNumber, formatSize, formatTime } from '../../text/format.js';
import { type Axis, describePoint, textOf } from '../axes.js';
import { bestSettings } from '../best.js';
import { budgetVerdicts, formatBudget, formatSlowdown, isWithin } from '../budget.js';
import type { Summary } from '../rows.js';
import { mainAxis } from './curves.js';

const MOST_ANSWERS = 12;

export interface SweepTable {
  readonly headings: readonly string[];
  readonly rows: readonly (readonly string[])[];
  /** The rest are figures. */
  readonly textColumns: number;
  /** Rows past the most that were asked for. */
  readonly omitted: number;
}

type Column = [heading: string, cell: (process: ProcessResult) => string];

function figureColumns(processes: readonly ProcessResult[], budget: number | undefined): Column[] {
  const columns: Column[] = [['time', ({ seconds }) => formatTime(seconds * 1e9, 4)]];
  if (budget !== undefined) {
    columns.push(
      ['slowdown', ({ slowdown }) => formatSlowdown(slowdown)],
      [`within ${formatBudget(budget)}`, ({ slowdown }) => (isWithin(slowdown, budget) ? 'yes' : 'no')],
    );
  }
  if (processes.some(({ score }) => score !== undefined)) {
    columns.push(['score', ({ score }) => (score ? `${formatNumber(score.value, 4)} ${score.unit}` : '')]);
  }
  return [
    ...columns,
    ['remote reads', ({ remoteReads }) => formatCount(remoteReads)],
    ['remote writes', ({ remoteWrites }) => formatCount(remoteWrites)],
    ['peak remote', ({ peakRemotePages }) => formatSize(peakRemotePages * PAGE_BYTES)],
  ];
}

/** A row for each process of each point. */
export function sweepTable(
  axes: readonly Axis[],
  summaries: readonly Summary[],
  budget: number | undefined,
  mostRows: number,
): SweepTable {
  const figures = figureColumns(
    summaries.flatMap(({ processes }) => processes),
    budget,
  );
  const entries = summaries.flatMap((summary) =>
    (summary.processes.length > 0 ? summary.processes : [undefined]).map((process) => ({ summary, process })),
  );
  const rows = entries
    .slice(0, mostRows)
    .map(({ summary: { point, failure }, process }) => [
      ...axes.map(({ path }) => textOf(point[path])),
      process?.name ?? '',
      failure === undefined ? (process?.outcome ?? '') : 'FAILED',
      ...figures.map(([, cell]) => (process === undefined ? '' : cell(process))),
    ]);
  const headings = [...axes.map(({ path }) => path), 'process', 'outcome', ...figures.map(([heading]) => heading)];
  return { headings, rows, textColumns: axes.length + 2, omitted: entries.length - rows.length };
}

/** Says each thing once, with the first point of which it is true. */
function byPoint(summaries: readonly Summary[], textsOf: (summary: Summary) => string[]): string[] {
  const groups = new Map<string, { first: Summary; others: number }>();
  for (const summary of summaries) {
    for (const text of textsOf(summary)) {
      const group = groups.get(text);
      if (group === undefined) groups.set(text, { first: summary, others: 0 });
      else group.others++;
    }
  }
  return [...groups].map(([text, { first, others }]) => {
    const more = others === 0 ? '' : ` and ${formatCount(others)} more ${others === 1 ? 'point' : 'points'}`;
    return `${describePoint(first.point)}${more}: ${text}`;
  });
}

export const failuresIn = (summaries: readonly Summary[]): string[] =>
  byPoint(summaries, ({ failure }) => (failure ? [`failed: ${failure.message}`] : []));

export const platformsIn = (summaries: readonly Summary[]): string[] => [
  ...new Set(summaries.filter(({ failure }) => failure === undefined).map(platformLine)),
];

/** What would make a figure mislead: a broken invariant, or less memory remote than the point asks for. */
export const warningsOn = (summaries: readonly Summary[]): string[] =>
  byPoint(summaries, ({ violations, processes, unwatched }) => [
    ...unwatchedWarnings(unwatched),
    ...violations.map(({ invariant, message }) => `VIOLATED ${invariant}: ${message}`),
    ...processes.flatMap(({ name, placements = [] }) =>
      placements
        .filter(({ askedPages, placedPages }) => placedPages < askedPages)
        .map(
          ({ buffer, placedPages }) =>
            `only ${formatSize(placedPages * PAGE_BYTES)} of ${name}'s "${buffer}" fitted in remote memory. The rest stayed local.`,
        ),
    ),
  ]);

export const atMost = (lines: readonly string[], most = 20): readonly string[] =>
  lines.length > most ? [...lines.slice(0, most), `... and ${formatCount(lines.length - most)} more.`] : lines;

/** The budget's verdicts come first when the sweep is of how much is remote, since least is then always best. */
export function answersOf(axes: readonly Axis[], summaries: readonly Summary[], budget: number | undefined): string[] {
  const verdicts = budget === undefined ? [] : atMost(budgetVerdicts(axes, summaries, budget), MOST_ANSWERS);
  const best = atMost(bestSettings(summaries), MOST_ANSWERS);
  return mainAxis(axes).path.split('.').includes('remote') ? [...verdicts, ...best] : [...best, ...verdicts];
}
