// `profile --local`: every way of placing pages, on the same recording and with the same local memory.
import { sum } from '../../../machines/sum.js';
import { allPolicies } from '../../../machines/user/policies/index.js';
import { withPool } from '../../campaign/pool.js';
import { formatTime, someOf } from '../../text/format.js';
import type { Answer } from '../profile.js';
import { Residency } from '../residency.js';
import type { Strategy } from '../result.js';
import type { Placement } from '../timing/bench.js';
import { placementsFor } from './placements.js';
import type { Outcome, runTrial, Trial } from './trial.js';

/** Three of Linux's passes end after 1, 3 and 7 s, and TPP needs one more. The others are given 20 of their periods. */
const SETTLING_SECONDS: Readonly<Record<string, number | undefined>> = { 'numa-balancing': 7, tpp: 8 };
const USUAL_SETTLING_SECONDS = 2;
/** More of the pages than this have been freed before the peak, or allocated after it. */
const MOST_TURNOVER = 1.25;

export interface Comparison {
  readonly strategies: readonly Strategy[];
  readonly warnings: readonly string[];
}

/** The others act only when memory is short or plentiful, which here it never is. */
const movers = allPolicies.filter((policy) => 'start' in policy || policy.promotes !== undefined);

function warningsOn(outcomes: ReadonlyMap<string, Outcome>, turnover: number): string[] {
  const unsettled = movers
    .map(({ name }) => name)
    .filter((name) => (outcomes.get(name)?.seconds ?? 0) < (SETTLING_SECONDS[name] ?? USUAL_SETTLING_SECONDS));
  const time = formatTime((outcomes.get('first-touch')?.seconds ?? 0) * 1e9);
  return [
    ...(unsettled.length > 0
      ? [
          `The recording lasts ${time}, which is too short for ${someOf(unsettled, movers.length)} to settle. ` +
            "Linux's first scan comes after a second, and a policy earns back its moves only later. Record a longer run.",
        ]
      : []),
    ...(turnover > MOST_TURNOVER
      ? [
          `The program frees and allocates ${turnover.toFixed(1)} times its peak. A replay keeps freed pages, so a policy ` +
            'can demote them and gain room that it would not really have.',
        ]
      : []),
  ];
}

export async function compareStrategies(
  { file, flags }: Pick<Trial, 'file' | 'flags'>,
  { recording, costsNs, estimator }: Answer,
  share: number,
  onProgress: (doing: string) => void,
): Promise<Comparison> {
  const residency = new Residency(recording);
  const placements = placementsFor(recording, residency, costsNs, share);
  const fixed =
    estimator === undefined
      ? { ...placements, local: new Uint8Array(costsNs.length) }
      : { 'first-touch': placements['first-touch'] };
  // The slowest to simulate go first, so that the threads end together.
  const runs: [name: string, placement: Placement, policy: string][] = [
    ...movers.toReversed().map(({ name }): [string, Placement, string] => [name, placements['first-touch'], name]),
    ...Object.entries(fixed).map(([name, placement]): [string, Placement, string] => [name, placement, 'scan']),
  ];
  const outcomes = new Map<string, Outcome>();
  const tell = (): void => onProgress(`simulating strategies, ${outcomes.size} of ${runs.length} done`);
  tell();
  await withPool({}, (pool) =>
    Promise.all(
      runs.map(async ([name, placed, policy]) => {
        const placement = Buffer.from(placed).toString('base64');
        outcomes.set(name, await pool.run<typeof runTrial>('strategy', { file, flags, placement, policy }));
        tell();
      }),
    ),
  );
  const outcomeOf = (name: string): Outcome => outcomes.get(name) ?? outcomeOf('first-touch');
  const estimates = estimator?.simulate(Object.values(placements)).map(({ slowdown }) => slowdown) ?? [];
  // On a sample's scale, a policy is priced against first touch, from which it starts.
  const localSeconds =
    outcomes.get('local')?.seconds ??
    outcomeOf('first-touch').seconds / estimates[Object.keys(placements).indexOf('first-touch')];
  const strategies = [...Object.keys(placements), ...allPolicies.map(({ name }) => name)].map((name, index) => ({
    name,
    slowdown: estimates.at(index) ?? outcomeOf(name).seconds / localSeconds,
    pagesMoved: outcomeOf(name).pagesMoved,
  }));
  return { strategies, warnings: warningsOn(outcomes, sum(recording.pages.peakLines) / residency.peakLines) };
}
