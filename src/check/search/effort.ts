import { EndlessStepError } from '../../engine/errors.js';
import type { StepLimit } from '../../run/step-limit.js';
import type { World } from '../../run/world.js';

/** A broken cluster may be slow to run, and a verdict must still come. In steps, some 50,000 to the second. */
export const EFFORT = {
  /** A task ends early once its failing runs have cost this much. */
  failingTask: 150_000,
  /** And a search, once they have cost this much. */
  failingSearch: 400_000,
  /** For shrinking all the failures of a search. Each gets half of what is left, and at least `leastShrinking`. */
  shrinking: 600_000,
  leastShrinking: 40_000,
};

/** Building and judging a tiny cluster costs as much as so many steps. */
const STEPS_A_WORLD = 60;
/** An action that never returns is stopped by the clock, and an endless cycle by a count of transitions. */
const STEPS_A_MILLISECOND = 100;
const STEPS_A_CYCLE = 2000;

/** Returns a function that says what the run has cost. */
export function meter({ sim }: World, pacer: StepLimit, stepLimitMs: number): () => number {
  let steps = STEPS_A_WORLD;
  sim.observe(sim.steps, () => steps++);
  return () => {
    if (pacer.hasStopped) return steps + STEPS_A_MILLISECOND * stepLimitMs;
    return sim.fault instanceof EndlessStepError ? steps + STEPS_A_CYCLE : steps;
  };
}
