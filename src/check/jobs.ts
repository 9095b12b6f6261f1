import { setImmediate } from 'node:timers/promises';
import { InputError } from '../input-error.js';
import type { Violation } from '../run/inspections.js';
import { World } from '../run/world.js';
import { withPlan } from '../scenario/plan.js';
import { type Evidence, EvidenceTaker, violationsIn } from './findings.js';
import { play, withDefect } from './play.js';
import type { Subject, Variation } from './subject.js';

/** Shrinking stops here even if it could go on. A count and not a time, so that its result is the same anywhere. */
const MOST_SHRINK_RUNS = 3000;

export interface Failure {
  readonly invariant: string;
  readonly run: number;
  readonly variation: Variation;
}

export type Task =
  | { readonly kind: 'explore'; readonly firstRun: number; readonly runs: number }
  | ({ readonly kind: 'shrink' } & Failure);

export interface Outcome {
  readonly evidence: Evidence;
  /** The first of each invariant. */
  readonly failures: readonly Failure[];
}

function tryVariation(
  subject: Subject,
  variation: Variation,
  { taker, sought }: { readonly taker?: EvidenceTaker; readonly sought?: string },
): Promise<readonly Violation[]> {
  return withPlan(subject.scenarioWith(variation), true, (plan) => {
    const world = new World(withDefect(plan, subject.question.defect));
    const finish = taker?.watch(world);
    const violations = violationsIn(world, () => play(world, sought));
    finish?.();
    return violations;
  });
}

async function explore(subject: Subject, firstRun: number, runs: number): Promise<Outcome> {
  const taker = new EvidenceTaker();
  const failures: Failure[] = [];
  for (let run = firstRun; run < firstRun + runs; run++) {
    const variation = subject.variation(run);
    for (const { invariant } of await tryVariation(subject, variation, { taker })) {
      if (!failures.some((earlier) => earlier.invariant === invariant)) failures.push({ invariant, run, variation });
    }
  }
  return { evidence: taker.evidence, failures };
}

/** Takes the first simpler variation that breaks the same invariant, until there is none. */
async function shrink(subject: Subject, failure: Failure, signal?: AbortSignal): Promise<Outcome> {
  const stillFails = async (variation: Variation): Promise<boolean> => {
    try {
      const violations = await tryVariation(subject, variation, { sought: failure.invariant });
      return violations.some(({ invariant }) => invariant === failure.invariant);
    } catch (error) {
      if (error instanceof InputError) return false;
      throw error;
    }
  };
  let { variation } = failure;
  let candidates = subject.arbitrary.shrink(variation, undefined);
  for (let runs = 0; runs < MOST_SHRINK_RUNS && !signal?.aborted; runs++) {
    const { value: candidate, done } = candidates.next();
    if (done) break;
    // Lets Ctrl-C be heard when this is the main thread.
    await setImmediate();
    if (!(await stillFails(candidate.value))) continue;
    variation = candidate.value;
    candidates = subject.arbitrary.shrink(variation, candidate.context);
  }
  return { evidence: new EvidenceTaker().evidence, failures: [{ ...failure, variation }] };
}

export const perform = (subject: Subject, task: Task, signal?: AbortSignal): Promise<Outcome> =>
  task.kind === 'explore' ? explore(subject, task.firstRun, task.runs) : shrink(subject, task, signal);
