import { setImmediate } from 'node:timers/promises';
import { type Evidence, EvidenceTaker, isWanted, NO_EVIDENCE } from '../findings.js';
import type { Subject, Variation } from '../subject.js';
import { breaks, tryVariation } from './attempt.js';
import { EFFORT } from './effort.js';
import { Shrinker } from './shrinker.js';
import type { Advice, Pioneer } from './steering.js';

export interface Failure {
  readonly invariant: string;
  readonly run: number;
  readonly variation: Variation;
  /** An action never returned. */
  readonly isStuck?: boolean;
}

export type Task =
  /** With `forMs`, it starts no run after so long, by the wall clock. */
  | {
      readonly kind: 'explore';
      readonly firstRun: number;
      readonly runs: number;
      readonly advice: Advice;
      readonly forMs?: number;
    }
  /** `effort` bounds it, in steps of the actors. It gets `spareEffort` more if that leaves it long. */
  | ({ readonly kind: 'shrink'; readonly effort: number; readonly spareEffort: number } & Failure)
  /** Runs it once more, and gives it back if it fails again. */
  | ({ readonly kind: 'confirm' } & Failure);

export interface Outcome {
  readonly evidence: Evidence;
  /** The first of each invariant. */
  readonly failures: readonly Failure[];
  readonly pioneers: readonly Pioneer[];
  /** Spent on runs that failed, or on shrinking. */
  readonly effort: number;
}

async function explore(subject: Subject, task: Task & { kind: 'explore' }, signal?: AbortSignal): Promise<Outcome> {
  const { firstRun, runs, advice, forMs = Infinity } = task;
  const deadlineMs = performance.now() + forMs;
  const taker = new EvidenceTaker();
  const failures: Failure[] = [];
  const pioneers: Pioneer[] = [];
  let effort = 0;
  for (let run = firstRun; run < firstRun + runs && effort < EFFORT.failingTask; run++) {
    const variation = subject.variation(run, advice);
    const tried = await tryVariation(subject, variation, { taker });
    if (tried.pioneer !== undefined) pioneers.push(tried.pioneer);
    const wanted = tried.violations.filter(({ invariant }) => isWanted(subject.question, invariant));
    if (wanted.length > 0 || tried.isStuck) effort += tried.effort;
    for (const { invariant } of subject.question.first ? wanted.slice(0, 1) : wanted) {
      if (!failures.some((earlier) => earlier.invariant === invariant))
        failures.push({ invariant, run, variation, isStuck: tried.isStuck });
    }
    if (subject.question.first && failures.length > 0) break;
    // A signal is heard only between turns of the event loop.
    if (signal !== undefined) await setImmediate();
    if (signal?.aborted || performance.now() >= deadlineMs) break;
  }
  return { evidence: taker.evidence, failures, pioneers, effort };
}

async function shrink(subject: Subject, task: Task & { kind: 'shrink' }, signal?: AbortSignal): Promise<Outcome> {
  const { invariant, run, isStuck } = task;
  const shrinker = new Shrinker(subject, task, signal);
  const first = await shrinker.descend(task.variation, subject.isGiven && !isStuck ? Infinity : task.effort);
  const variation = subject.isGiven ? first : await shrinker.tryOthers(first, task.effort + task.spareEffort);
  return { evidence: NO_EVIDENCE, failures: [{ invariant, run, variation }], pioneers: [], effort: shrinker.effort };
}

async function confirm(subject: Subject, failure: Failure): Promise<Outcome> {
  const tried = await tryVariation(subject, failure.variation, { sought: failure.invariant });
  return { evidence: NO_EVIDENCE, failures: breaks(tried, failure) ? [failure] : [], pioneers: [], effort: 0 };
}

export function perform(subject: Subject, task: Task, signal?: AbortSignal): Promise<Outcome> {
  if (task.kind === 'explore') return explore(subject, task, signal);
  return task.kind === 'shrink' ? shrink(subject, task, signal) : confirm(subject, task);
}
