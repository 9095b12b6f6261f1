// What may make a comparison mislead.
import { sum } from '../../../machines/sum.js';
import { allOf, formatTime } from '../../text/format.js';
import type { Answer } from '../profile.js';
import type { Bench } from '../timing/bench.js';
import { type Leg, lapSeconds } from './trial.js';

/** Three of Linux's passes end after 1, 3 and 7 s, and TPP needs one more. */
const LINUX_SETTLING_SECONDS: Readonly<Record<string, number | undefined>> = { 'numa-balancing': 7, tpp: 8 };
const SETTLING_PERIODS = 20;
/** A policy has not settled if its last two legs differ by more than this share. */
const MOST_DRIFT = 0.02;
/** More of the pages than this have been freed before the peak, or allocated after it. */
const MOST_TURNOVER = 1.25;

/** A thread with fewer of the misses does not count, and a few more threads than work at once do not matter. */
const [BUSY_SHARE, MOST_THREADS_AT_REST] = [0.01, 1 / 3];

/** `legsOf` has each policy that ran. With `--repeat` it has four legs, of which the last two are measured. */
export function settlingWarnings(legsOf: ReadonlyMap<string, readonly Leg[]>, { settings }: Bench): string[] {
  const { sampleNs, isSampleSet } = settings.kernel;
  const neededSeconds = (name: string): number =>
    (isSampleSet ? undefined : LINUX_SETTLING_SECONDS[name]) ?? (SETTLING_PERIODS * sampleNs) / 1e9;
  const those = (test: (legs: readonly Leg[], name: string) => boolean): string[] =>
    [...legsOf].flatMap(([name, legs]) => (test(legs, name) ? name : []));
  const early = those((legs, name) => sum(legs.slice(0, 2).map(({ seconds }) => seconds)) < neededSeconds(name));
  const drifting = those(
    ([, , third, last], name) =>
      last !== undefined &&
      !early.includes(name) &&
      Math.abs(lapSeconds([last]) / lapSeconds([third]) - 1) > MOST_DRIFT,
  );
  const mostSeconds = Math.max(...early.map(neededSeconds));
  const isRepeated = those(({ length }) => length > 1).length > 0;
  const warnings: string[] = [];
  if (early.length > 0) {
    const flag = `--repeat ${Math.ceil(2 * mostSeconds)}s`;
    warnings.push(
      `A policy needs up to ${formatTime(mostSeconds * 1e9)} to find the hot pages and earn back its moves. ` +
        `The ${isRepeated ? 'first half of --repeat' : 'recording'} is too short for ${allOf(early)} to do so. ` +
        (isRepeated ? `Try ${flag}.` : `If the program's work really goes on for longer, add ${flag}.`),
    );
  }
  if (drifting.length > 0)
    warnings.push(`Under ${allOf(drifting)}, the slowdown was still changing at the end. Try a longer --repeat.`);
  if (isSampleSet && legsOf.size > 0)
    warnings.push(
      `kernel.samplePeriod is set, so the policies act once in ${formatTime(sampleNs)}, and not at their own pace. ` +
        'That changes both how soon they find the hot pages and what they pay to watch.',
    );
  return warnings;
}

/** The sample and the digest both spread the work evenly over as many threads as are busy on average. */
export function phaseWarnings({ recording, estimator }: Answer): string[] {
  const busy = recording.threads.filter(({ misses }) => misses >= BUSY_SHARE * recording.misses).length;
  if (1 - estimator.threads / busy <= MOST_THREADS_AT_REST) return [];
  return [
    `The program has ${busy} threads, and the table takes ${estimator.threads} of them to work at all times, which is their ` +
      'mean. If they all work at once in some phase, they contend more for memory than that. --exact keeps the phases.',
  ];
}

export const turnoverWarnings = (turnover: number): string[] =>
  turnover > MOST_TURNOVER
    ? [
        `The program frees and allocates ${turnover.toFixed(1)} times its peak. The simulation keeps freed pages, so a ` +
          'policy can demote them and gain room that it would not really have.',
      ]
    : [];
