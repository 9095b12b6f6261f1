import { counted } from '../../text/format.js';
import { checkReport, type ReportOptions } from '../report.js';
import type { Finding } from '../save.js';
import type { ProofResult } from './exhaustive.js';
import { WAYS } from './journeys.js';

/** A search of more takes long enough for a user to want it shorter. */
const MANY_STATES = 20_000;

const item = (words: string): string => `  - ${words[0].toUpperCase()}${words.slice(1)}.`;

const headingOf = ({ invariant }: Finding): string => `VIOLATED ${invariant}:`;

/** The verdict comes first: PROVED and its bounds, VIOLATED and its story, or NOT PROVED and why. */
export function proofReport(
  result: ProofResult,
  options: Pick<ReportOptions, 'only' | 'verbose'> & { readonly first?: boolean },
): string {
  const { proved, notProvedBecause, within, violations, complete, notMigrated, inapplicable } = result;
  const states = counted(result.states, 'state');
  const seen = `The search saw ${states}, ${complete ? 'which is all that it can tell apart' : 'and stopped before it had seen them all'}.`;
  if (violations.length > 0) {
    const verdict = `Violated: ${violations.map(({ invariant }) => invariant).join(', ')}. ${seen}`;
    const isLong = !options.first && options.only === undefined && result.states > MANY_STATES;
    const remarks = isLong ? ['It went on to look for other violations. With --first, it stops at the first one.'] : [];
    return checkReport(result, { ...options, verdict, remarks, headingOf });
  }
  const claim = options.only === undefined ? 'no invariant is violated' : `${options.only} is not violated`;
  const gaps = notMigrated.map((words) => `NOT MIGRATED: ${words}.`);
  if (proved) {
    const isRoundTrip = notMigrated.length === 0 && Object.hasOwn(result.reached, WAYS.home.moved);
    if (isRoundTrip) gaps.push('Pages went out and came home, and were written on the way in both directions.');
    const but = notMigrated.length > 0 ? `, but ${notMigrated[0].split('. ')[0]}. The bounds are:` : ':';
    const verdict = `PROVED: ${claim} in any of the ${states} within these bounds${but}`;
    return checkReport(result, { ...options, verdict, inapplicable, remarks: [...within.map(item), ...gaps] });
  }
  const verdict = `NOT PROVED: ${notProvedBecause[0]}.`;
  const others = notProvedBecause.length > 1 ? ['Besides:', ...notProvedBecause.slice(1).map(item)] : [];
  return checkReport(result, {
    ...options,
    verdict,
    inapplicable,
    remarks: [...others, `${seen} In those, ${claim}.`, ...(complete ? gaps : [])],
  });
}
