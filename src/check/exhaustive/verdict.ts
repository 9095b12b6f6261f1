import { counted } from '../../text/format.js';
import { checkReport, type ReportOptions } from '../report.js';
import type { Finding } from '../save.js';
import type { ProofResult } from './exhaustive.js';

const item = (words: string): string => `  - ${words[0].toUpperCase()}${words.slice(1)}.`;

const headingOf = ({ invariant }: Finding): string => `VIOLATED ${invariant}:`;

/** The verdict comes first: PROVED and its bounds, VIOLATED and its story, or NOT PROVED and why. */
export function proofReport(result: ProofResult, options: Pick<ReportOptions, 'only' | 'verbose'>): string {
  const { proved, notProvedBecause, within, violations, complete } = result;
  const states = counted(result.states, 'state');
  const seen = `The search saw ${states}, ${complete ? 'which is all that it can tell apart' : 'and stopped before it had seen them all'}.`;
  if (violations.length > 0) {
    const verdict = `Violated: ${violations.map(({ invariant }) => invariant).join(', ')}. ${seen}`;
    return checkReport(result, { ...options, verdict, headingOf });
  }
  const claim = options.only === undefined ? 'no invariant is violated' : `${options.only} is not violated`;
  if (proved) {
    const verdict = `PROVED: ${claim} in any of the ${states} within these bounds:`;
    return checkReport(result, { ...options, verdict, remarks: within.map(item) });
  }
  const verdict = `NOT PROVED: ${notProvedBecause[0]}.`;
  const others = notProvedBecause.length > 1 ? ['Besides:', ...notProvedBecause.slice(1).map(item)] : [];
  return checkReport(result, { ...options, verdict, remarks: [...others, `${seen} In those, ${claim}.`] });
}
