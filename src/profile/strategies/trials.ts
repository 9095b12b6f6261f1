// Plans a comparison's trials, and runs them side by side.
import { cyclesToNs, lastLevelOf } from '../../../machines/hardware/platform.js';
import { sum } from '../../../machines/sum.js';
import { feed, untilAborted, withPool } from '../../campaign/pool.js';
import { roughly } from '../../campaign/progress.js';
import { allOf } from '../../text/format.js';
import type { Answer } from '../profile.js';
import type { Bench } from '../timing/bench.js';
import type { Calibration, Laps } from './course.js';
import type { Digest, Step } from './digest.js';
import { type Leg, packed, type runTrial, type Trial } from './trial.js';

/** If less of a recording than this comes after its set-up, the program grows to the end, and all of it is repeated. */
const LEAST_STEADY_SHARE = 0.1;

const timeOf = (steps: readonly Step[]): number => sum(steps.map(({ timeNs }) => timeNs));

export function calibrationOf(
  { survey, estimator, costsNs }: Answer,
  digest: Digest,
  { settings }: Bench,
): Calibration {
  const { threads, localSeconds, roundTripNs } = estimator;
  const { platform } = settings;
  return {
    threads,
    timeScale: (1e9 * localSeconds * threads) / timeOf(digest.steps),
    tripScales: Float32Array.from(costsNs, (costNs, page) =>
      roundTripNs * survey.weights[page] > 0 ? costNs / (roundTripNs * survey.weights[page]) : 1,
    ),
    nearNs: survey.nearNs + cyclesToNs(platform, lastLevelOf(platform).latencyCycles),
  };
}

/** The part of a digest that `--repeat` repeats. A policy has half of the time to settle, and is timed in two quarters. */
export function repetitionOf(
  { steps, setUpSteps }: Digest,
  repeatNs: number,
): { readonly share: number; readonly legs: readonly Laps[] } {
  const steadyShare = timeOf(steps.slice(setUpSteps)) / timeOf(steps);
  const [firstStep, share] = steadyShare < LEAST_STEADY_SHARE ? [0, 1] : [setUpSteps, steadyShare];
  return { share, legs: [2, 4, 4].map((parts) => ({ firstStep, forNs: repeatNs / parts })) };
}

export interface Running {
  readonly workers?: number;
  /** Called once the work can be stopped and still give something. */
  readonly interruption?: () => AbortSignal;
  readonly onProgress: (doing: string) => void;
}

/** A trial's work, in any unit that all share. */
function workOf({ course }: Trial): number {
  if (!('digest' in course)) return 1;
  const { digest, legs, timeScale, threads } = course;
  const lapNs = (first: number): number => (timeScale * timeOf(digest.steps.slice(first))) / threads;
  return sum(legs.map(({ firstStep, forNs }) => Math.max(lapNs(firstStep), forNs)));
}

/** Starts them in order. If it is interrupted, it gives those that have ended. */
export function runTrials(trials: ReadonlyMap<string, Trial>, running: Running): Promise<Map<string, Leg[]>> {
  const { workers, onProgress } = running;
  const signal = running.interruption?.();
  const results = new Map<string, Leg[]>();
  const startMs = performance.now();
  const allWork = sum([...trials.values()].map(workOf));
  let doneWork = 0;

  const underWay = new Set<string>();

  /** It waits until every thread that can have a trial has one, so that each line names them all. */
  function tell(threads: number): void {
    if (underWay.size === 0 || underWay.size < Math.min(threads, trials.size - results.size)) return;
    const seconds = (((performance.now() - startMs) / 1e3) * (allWork - doneWork)) / doneWork;
    const left = doneWork > 0 ? `, about ${roughly(seconds)} left` : '';
    onProgress(`simulating ${allOf([...underWay])}, ${results.size} of ${trials.size} runs done${left}`);
  }

  return withPool({ workers }, async (pool) => {
    // The pool does not keep the order of jobs that wait.
    const work = feed({ capacity: pool.threads }, trials, async ([name, trial]) => {
      const label = name === trial.policy ? name : `the baseline "${name}"`;
      underWay.add(label);
      tell(pool.threads);
      results.set(name, await pool.run<typeof runTrial>('strategy', packed(trial)));
      underWay.delete(label);
      doneWork += workOf(trial);
      tell(pool.threads);
    });
    await untilAborted(work, signal);
    return new Map(results);
  });
}
