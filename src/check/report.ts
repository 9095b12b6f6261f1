import { sum } from '../../machines/sum.js';
import { canApply } from '../run/report/applicable.js';
import { unwatchedWarnings } from '../run/report/unwatched.js';
import { counted, formatCount, formatTable, printable, someOf } from '../text/format.js';
import type { CheckResult } from './check.js';
import type { Finding } from './save.js';
import type { Blow } from './strength/strength.js';

/** A summary names so many transitions of each of the user's charts, and so many of the built-in charts. */
const MOST_NAMED = 8;
const MOST_CHARTS = 4;

const indent = (text: string): string => text.replace(/^/gm, '  ');

const runHeading = ({ invariant, run, steps }: Finding): string =>
  `VIOLATED ${invariant}, in run ${formatCount(run)}${steps === 0 ? '' : `, shrunk to ${steps} ${steps === 1 ? 'operation or fault' : 'operations and faults'}`}:`;

function findingReport({ story, file }: Finding, heading: string): string {
  const whole = story.some((line) => line.includes('left out here')) ? ' (add --verbose for every step)' : '';
  return [heading, ...story, ...(file === undefined ? [] : [`  Run it again with: farpage replay ${file}${whole}`])]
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

export interface ReportOptions {
  /** The report then speaks of this invariant alone. */
  readonly only?: string;
  /** Adds the tables. */
  readonly verbose?: boolean;
  /** In place of the usual one, for a search that can say more than that it found nothing. */
  readonly verdict?: string;
  /** The line above a violation's story. */
  readonly headingOf?: (finding: Finding) => string;
  /** Lines to go straight after the verdict. */
  readonly remarks?: readonly string[];
  /** Invariants that are counted, but not listed, among those that had nothing to judge. */
  readonly inapplicable?: readonly string[];
}

/** For each invariant that the report speaks of, the runs in which it had something to judge. */
function judgedIn({ exercised, coverage }: CheckResult, only: string | undefined): [string, number][] {
  if (only !== undefined) return [[only, exercised[only] ?? 0]];
  const hasNodes = Object.keys(coverage).length === 0 || Object.hasOwn(coverage, 'allocator');
  return Object.entries(exercised).filter(([name]) => canApply(name, hasNodes));
}

function verdictOf(
  { violations, interrupted, strength, runs, messages }: CheckResult,
  idle: number,
  only?: string,
): string {
  const extent = `${counted(runs, 'run')}, ${counted(messages, 'message')}.`;
  if (violations.length > 0) return `Violated: ${violations.map(({ invariant }) => invariant).join(', ')}. ${extent}`;
  if (interrupted) return `No verdict: the check was interrupted. ${extent}`;
  if (only !== undefined) {
    const doubt = idle > 0 ? ' It had nothing to judge.' : '';
    return `${only} was not violated, and --only leaves the other invariants unreported.${doubt} ${extent}`;
  }
  const caught =
    strength &&
    ` The check caught ${strength.filter((blow) => blow.caught).length} of ${counted(strength.length, 'change')} to the charts.`;
  return `No invariant was violated${idle > 0 ? `, but ${idle} had nothing to judge` : ''}. ${extent}${caught ?? ''}`;
}

function idleWarnings(idle: readonly string[], inapplicable: readonly string[]): string[] {
  const listed = idle.filter((name) => !inapplicable.includes(name));
  const absent = idle.length - listed.length;
  const sentences = [
    listed.length > 0 &&
      `no run gave ${listed.join(', ')} anything to judge, so this says nothing of ${listed.length === 1 ? 'it' : 'them'}.`,
    absent > 0 && `${counted(absent, listed.length > 0 ? 'other invariant' : 'invariant')} cannot apply to this case.`,
  ];
  return idle.length === 0 ? [] : [`NOT LOOKED AT: ${sentences.filter(Boolean).join(' ')}`];
}

/** The user's own charts come first, and their transitions are named. */
function ownMissedWarnings({ coverage }: CheckResult): string[] {
  return Object.entries(coverage).flatMap(([kind, { own, transitions, missed }]) => {
    if (!own || missed.length === 0) return [];
    const rest = missed.length - MOST_NAMED;
    const names = [...missed.slice(0, MOST_NAMED), ...(rest > 0 ? [`and ${rest} more, which --verbose lists`] : [])];
    return `NOT TAKEN in your ${kind}: ${missed.length} of its ${counted(transitions, 'transition')}, namely ${names.join(' | ')}.`;
  });
}

function missedWarnings({ coverage }: CheckResult): string[] {
  const charts = Object.entries(coverage).filter(([, { own }]) => !own);
  const all = sum(charts.map(([, { transitions }]) => transitions));
  const where = charts
    .map(([kind, { missed }]) => ({ kind, missed: missed.length }))
    .filter(({ missed }) => missed > 0)
    .sort((a, b) => b.missed - a.missed);
  const missedIn = (among: typeof where): number => sum(among.map(({ missed }) => missed));
  const others = where.slice(MOST_CHARTS);
  const shares = where.slice(0, MOST_CHARTS).map(({ kind, missed }) => `${missed} in ${kind}`);
  const rest = others.length > 0 ? ` and ${missedIn(others)} in ${counted(others.length, 'other chart')}` : '';
  const warning = `NOT TAKEN: ${missedIn(where)} of the ${counted(all, 'transition')} of the built-in charts, with ${shares.join(', ')}${rest}.`;
  return where.length === 0 ? [] : [warning];
}

function unmetWarnings({ meetings }: CheckResult): string[] {
  if (meetings === undefined || meetings.missed.length === 0) return [];
  const { had, missed } = meetings;
  return [
    `NOT MET: ${missed.length} of the ${counted(had + missed.length, 'way')} in which an operation or fault can meet a page or a loan never came up, such as "${missed[0]}".`,
  ];
}

function tablesOf({ reached, coverage, meetings }: CheckResult, judged: readonly [string, number][]): string[] {
  const charts = Object.entries(coverage);
  const tables: [heading: string, rows: string[][], textColumns?: number][] = [
    ['Runs that reached each rare situation', Object.entries(reached).map(([name, runs]) => [name, formatCount(runs)])],
    [
      'Transitions taken in each chart',
      charts.map(([kind, { transitions, taken }]) => [
        kind,
        `${taken} of ${transitions}`,
        `${Math.floor((100 * taken) / Math.max(1, transitions))}%`,
      ]),
    ],
    ['Transitions that no run took', charts.flatMap(([kind, { missed }]) => missed.map((words) => [kind, words])), 2],
    ['Meetings that no run had', meetings?.missed.map((name) => [name]) ?? []],
    [
      'Runs in which each invariant had something to judge',
      judged.map(([name, runs]) => [name, runs > 0 ? formatCount(runs) : 'NEVER']),
    ],
  ];
  return tables.flatMap(([heading, rows, textColumns]) =>
    rows.length === 0 ? [] : `${heading}:\n${indent(formatTable(rows, textColumns))}`,
  );
}

const MORE = 'To learn more, add --verbose for tables of what the runs reached, or read docs/guides/checking.md.';

/** A failure leads with its story. A pass leads with its verdict, and then says what it did not look at. */
export function checkReport(result: CheckResult, options: ReportOptions = {}): string {
  const { only, verbose, verdict, headingOf = runHeading, remarks = [], inapplicable = [] } = options;
  const { violations, unwatched, untried, notGenerated = [], strength, interrupted } = result;
  const judged = judgedIn(result, only);
  const idle = judged.flatMap(([name, runs]) => (runs === 0 ? name : []));
  const hasFailed = violations.length > 0;
  const summary = [
    verdict ?? verdictOf(result, idle.length, only),
    ...remarks,
    ...(interrupted && hasFailed ? ['Interrupted: this is what had been found so far.'] : []),
    ...(hasFailed
      ? []
      : [
          ...ownMissedWarnings(result),
          ...idleWarnings(idle, only === undefined ? inapplicable : []),
          ...missedWarnings(result),
          ...unmetWarnings(result),
        ]),
    ...unwatchedWarnings(unwatched),
    ...untriedWarnings(untried),
    ...(hasFailed ? [] : notGenerated.map((words) => `NOT GENERATED: ${words}.`)),
    ...(verbose || hasFailed ? [] : [MORE]),
  ];
  return [
    ...violations.map((finding) => findingReport(finding, headingOf(finding))),
    summary.map(printable).join('\n'),
    ...(strength === undefined ? [] : strengthReport(strength)),
    ...(verbose ? tablesOf(result, judged) : []),
  ].join('\n\n');
}
