import { unwatchedWarnings } from '../run/report/unwatched.js';
import { formatCount, formatTable, printable, someOf } from '../text/format.js';
import type { CheckResult } from './check.js';
import type { Finding } from './save.js';
import type { Blow } from './strength/strength.js';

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

function strengthReport(blows: readonly Blow[]): string[] {
  const share = (among: readonly Blow[]): string =>
    among.length === 0 ? '-' : `${among.filter(({ caught }) => caught).length} of ${among.length}`;
  const row = (name: string, among: readonly Blow[]): string[] => [
    printable(name),
    ...['dropped', 'forced', 'stretched'].map((sort) => share(among.filter(({ change }) => change.startsWith(sort)))),
  ];
  const machines = [...new Set(blows.map(({ machine }) => machine))];
  const table = [
    ['machine', 'actions dropped', 'guards forced', 'delays stretched'],
    ...machines.map((kind) =>
      row(
        kind,
        blows.filter(({ machine }) => machine === kind),
      ),
    ),
    ...(machines.length > 1 ? [row('all', blows)] : []),
  ];
  const missed = blows
    .filter(({ caught }) => !caught)
    .map(({ machine, name, change }) => [machine, name, change].map(printable));
  return [
    `Changes that the check caught:\n${indent(formatTable(table))}`,
    missed.length === 0
      ? 'Every change was noticed.'
      : `No invariant noticed these. Each is harmless, or is a bug that a pass would not rule out:\n${indent(formatTable(missed, 3))}`,
  ];
}

function untriedWarnings(untried: CheckResult['untried'] = []): string[] {
  const places = (fault: string): string[] =>
    untried.filter((each) => each.fault === fault).map(({ at }) => (at.length > 1 ? `[${at.join(', ')}]` : at[0]));
  const faults = [...new Set(untried.map(({ fault }) => fault))].map(
    (fault) => `${fault} of ${someOf(places(fault), 3)}`,
  );
  const warning = `NOT TRIED: ${faults.join('; ')}. The option "faults" of connect() and add() asks for these.`;
  return faults.length === 0 ? [] : [printable(warning)];
}

function verdictOf({ violations, interrupted }: CheckResult, only: string | undefined): string {
  if (violations.length > 0) return `Violated: ${violations.map(({ invariant }) => printable(invariant)).join(', ')}`;
  if (interrupted) return 'No verdict';
  if (only === undefined) return 'No invariant was violated';
  return `${printable(only)} was not violated, and --only leaves the other invariants unreported`;
}

/** The verdict comes last, where it is seen. With `only`, it speaks of that invariant alone. */
export function checkReport(result: CheckResult, remarks: readonly string[], only?: string): string {
  const { runs, messages, violations, reached, coverage, unwatched, untried, strength, interrupted } = result;
  const exercised = only === undefined ? result.exercised : { [only]: result.exercised[only] ?? 0 };
  const situations = Object.entries(reached).map(([situation, count]) => [situation, formatCount(count)]);
  const charts = Object.entries(coverage).map(([kind, { transitions, taken }]) => [
    kind,
    `${taken} of ${transitions}`,
    `${Math.floor((100 * taken) / Math.max(1, transitions))}%`,
  ]);
  const judged = Object.entries(exercised).map(([name, count]) => [
    printable(name),
    count > 0 ? formatCount(count) : 'NEVER',
  ]);
  const idle = Object.keys(exercised).filter((name) => exercised[name] === 0);
  const warning = `NOT LOOKED AT: no run gave ${idle.map(printable).join(', ')} anything to judge, so this says nothing of ${idle.length === 1 ? 'it' : 'them'}.`;
  return [
    ...(situations.length > 0 ? [`Runs that reached each rare situation:\n${indent(formatTable(situations))}`] : []),
    ...(charts.length > 0 ? [`Transitions taken in each chart:\n${indent(formatTable(charts))}`] : []),
    ...(judged.length > 0
      ? [`Runs in which each invariant had something to judge:\n${indent(formatTable(judged))}`]
      : []),
    ...(strength === undefined ? [] : strengthReport(strength)),
    ...violations.map(findingReport),
    [
      ...remarks,
      ...(interrupted ? ['Interrupted: this is what had been found so far.'] : []),
      ...(idle.length > 0 ? [warning] : []),
      ...unwatchedWarnings(unwatched),
      ...untriedWarnings(untried),
      `${verdictOf(result, only)}. ${formatCount(runs)} ${runs === 1 ? 'run' : 'runs'}, ${formatCount(messages)} messages.`,
    ].join('\n'),
  ].join('\n\n');
}
