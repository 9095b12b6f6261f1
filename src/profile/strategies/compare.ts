// `profile --local`: every way of placing pages, on the same recording and with the same local memory.
import { sum } from '../../../machines/sum.js';
import { allPolicies } from '../../../machines/user/policies/index.js';
import { someOf } from '../../text/format.js';
import type { Answer } from '../profile.js';
import { Residency } from '../residency.js';
import type { Profile, Strategy } from '../result.js';
import type { Bench, Placement } from '../timing/bench.js';
import { type Laps, laidOut } from './course.js';
import type { Digest } from './digest.js';
import { POLICY_NAMES, STILL_POLICIES, type StrategyOptions } from './options.js';
import { placementsFor } from './placements.js';
import { type Leg, lapSeconds, type Trial } from './trial.js';
import { calibrationOf, type Running, repetitionOf, runTrials } from './trials.js';
import { phaseWarnings, settlingWarnings, turnoverWarnings } from './warnings.js';

const START = 'first-touch';
const LOCAL = 'local';
/** Below this, what first touch loses says little of how the digest prices far memory. */
const TELLING_LOSS = 0.02;

export interface Comparing extends StrategyOptions, Running, Pick<Trial, 'flags'> {
  readonly local: number;
  readonly file: string;
  readonly plan: Bench;
  /** Without it, the policies run on the whole recording. */
  readonly digest: Digest | undefined;
}

type Placements = Readonly<Record<string, Placement>>;
type Comparison = Pick<Profile, 'strategies' | 'repeatedShare' | 'interrupted' | 'warnings'>;

/** The first name of those that have this one's placement. */
const twinOf = (placements: Placements, name: string): string =>
  Object.keys(placements).find((other) => Buffer.compare(placements[other], placements[name]) === 0) ?? name;

/** The fixed placements come first, since each policy's figure rests on theirs. */
function trialsFor(
  answer: Answer,
  { file, flags, plan, digest }: Comparing,
  placements: Placements,
  policies: readonly string[],
  repeated: readonly Laps[],
): Map<string, Trial> {
  const calibration = digest && { digest, ...calibrationOf(answer, digest, plan) };
  const trial = (placement: Placement, policy: string, later: readonly Laps[]): Trial => {
    if (calibration === undefined) return { flags, policy, course: { file, placement } };
    const tellsAll = allPolicies.some((each) => each.name === policy && 'promotes' in each);
    const legs = [{ firstStep: 0, forNs: 0 }, ...later];
    return { flags, policy, course: { ...calibration, ...laidOut(answer.recording, placement), legs, tellsAll } };
  };
  // Every lap of a fixed placement costs the same.
  const oneLap = repeated.slice(0, 1).map(({ firstStep }) => ({ firstStep, forNs: 0 }));
  const anchors = policies.length === 0 ? [] : digest === undefined ? [START] : [START, LOCAL];
  const fixed = (repeated.length > 0 ? Object.keys(placements) : anchors).map((name) => twinOf(placements, name));
  return new Map([
    ...[...new Set(fixed)].map((name) => [name, trial(placements[name], 'scan', oneLap)] as const),
    ...policies.map((name) => [name, trial(placements[START], name, repeated)] as const),
  ]);
}

/** Puts a digest's slowdown on the scale on which first touch has `knownStart`. What is worse than that is not scaled. */
function scaled(slowdown: number, start: number, knownStart: number): number {
  if (slowdown >= start || start <= 1) return knownStart + slowdown - start;
  return slowdown <= 1 ? slowdown : 1 + ((knownStart - 1) * (slowdown - 1)) / (start - 1);
}

/** `ideal` is the best fixed placement that is known, and the pages' costs do not foresee quite everything. */
function withBestAsIdeal([ideal, ...others]: readonly Strategy[]): Strategy[] {
  const slowdown = Math.min(ideal.slowdown, ...others.map((each) => each.slowdown));
  const settled = ideal.settled && {
    ...ideal.settled,
    slowdown: Math.min(ideal.settled.slowdown, ...others.map((each) => each.settled?.slowdown ?? Infinity)),
  };
  return [{ ...ideal, slowdown, ...(settled && { settled }) }, ...others];
}

export async function compareStrategies(answer: Answer, comparing: Comparing): Promise<Comparison> {
  const { recording, costsNs, confirm } = answer;
  const { local: share, digest, repeat, plan, policies = POLICY_NAMES } = comparing;
  const residency = new Residency(recording);
  const fixed = placementsFor(recording, residency, costsNs, share);
  const known = new Map(Object.entries(fixed).map(([name, placement]) => [name, confirm(placement).slowdown]));
  const knownStart = known.get(START) ?? 1;

  const placements: Placements = { ...fixed, [LOCAL]: new Uint8Array(costsNs.length) };
  const asked = POLICY_NAMES.filter((name) => policies.includes(name));
  const movers = asked.filter((name) => !STILL_POLICIES.includes(name));
  const repetition = digest && repeat ? repetitionOf(digest, repeat) : undefined;
  const trials = trialsFor(answer, comparing, placements, movers, repetition?.legs ?? []);
  const results = await runTrials(trials, comparing);

  const legsOf = (name: string): Leg[] | undefined => results.get(name in placements ? twinOf(placements, name) : name);
  const [start, local] = [legsOf(START), legsOf(LOCAL)];
  const localSeconds = digest === undefined ? start && start[0].seconds / knownStart : local?.[0].seconds;

  function settledOf(legs: readonly Leg[] | undefined): Pick<Strategy, 'settled'> {
    if (!(repetition && legs && start && local)) return {};
    const measured = legs.length === 2 ? legs.slice(1) : legs.slice(2);
    const seconds = sum(measured.map((leg) => leg.seconds));
    const [loss, laterLoss] = [0, 1].map((leg) => start[leg].seconds / local[leg].seconds - 1);
    const knownLoss = laterLoss * (loss > TELLING_LOSS ? (knownStart - 1) / loss : 1);
    return {
      settled: {
        slowdown: scaled(lapSeconds(measured) / local[1].seconds, 1 + laterLoss, 1 + knownLoss),
        pagesMovedPerSecond: Math.round(sum(measured.map((leg) => leg.pagesMoved)) / seconds),
      },
    };
  }

  const fixedRow = (name: string, like = name): Strategy => ({
    ...{ name, slowdown: known.get(like) ?? 1, pagesMoved: 0, watchSeconds: 0 },
    ...settledOf(legsOf(like)),
  });

  function policyRow(name: string): Strategy[] {
    if (STILL_POLICIES.includes(name)) return [fixedRow(name, START)];
    const legs = legsOf(name);
    if (!(legs && start && localSeconds)) return [];
    const [{ seconds, pagesMoved, watchSeconds }] = legs;
    const slowdown = scaled(seconds / localSeconds, start[0].seconds / localSeconds, knownStart);
    return [{ name, slowdown, pagesMoved: Math.round(pagesMoved), watchSeconds, ...settledOf(legs) }];
  }

  const policyRows = asked.flatMap(policyRow);
  const missing = asked.filter((name) => !policyRows.some((row) => row.name === name));
  const isInterrupted = results.size < trials.size;
  return {
    strategies: [...withBestAsIdeal([...known.keys()].map((name) => fixedRow(name))), ...policyRows],
    ...(repetition && { repeatedShare: repetition.share }),
    ...(isInterrupted && { interrupted: true }),
    warnings: [
      ...(missing.length > 0 ? [`It was interrupted, so the table lacks ${someOf(missing, missing.length)}.`] : []),
      ...settlingWarnings(
        new Map(movers.flatMap((name) => (missing.includes(name) ? [] : [[name, legsOf(name) ?? []]]))),
        plan,
      ),
      ...(digest === undefined ? [] : phaseWarnings(answer)),
      ...turnoverWarnings(sum(recording.pages.peakLines) / residency.peakLines),
    ],
  };
}
