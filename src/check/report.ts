import { formatCount, formatTable, printable } from '../report/format.js';
import type { CheckResult } from './check.js';
import type { Finding } from './save.js';

const indent = (text: string): string => text.replace(/^/gm, '  ');

function findingReport({ invariant, run, steps, story, file }: Finding): string {
  return [
    `VIOLATED ${invariant}, in run ${formatCount(run)}, shrunk to ${steps} ${steps === 1 ? 'step' : 'steps'}:`,
    ...story,
    ...(file === undefined ? [] : [`  Run it again with: farpage replay ${file}`]),
  ]
    .map(printable)
    .join('\n');
}

/** The verdict comes last, where it is seen. */
export function checkReport(
  { runs, messages, violations, reached, coverage }: CheckResult,
  remarks: readonly string[],
): string {
  const situations = Object.entries(reached).map(([situation, count]) => [situation, formatCount(count)]);
  const charts = Object.entries(coverage).map(([kind, { transitions, taken }]) => [
    kind,
    `${taken} of ${transitions}`,
    `${Math.floor((100 * taken) / Math.max(1, transitions))}%`,
  ]);
  const verdict =
    violations.length === 0
      ? 'No invariant was violated'
      : `Violated: ${violations.map(({ invariant }) => printable(invariant)).join(', ')}`;
  return [
    ...(situations.length > 0 ? [`Runs that reached each rare situation:\n${indent(formatTable(situations))}`] : []),
    ...(charts.length > 0 ? [`Transitions taken in each chart:\n${indent(formatTable(charts))}`] : []),
    ...violations.map(findingReport),
    [
      ...remarks,
      `${verdict}. ${formatCount(runs)} ${runs === 1 ? 'run' : 'runs'}, ${formatCount(messages)} messages.`,
    ].join('\n'),
  ].join('\n\n');
}
