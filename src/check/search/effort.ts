import { type ComponentError, EndlessStepError, StuckStepError } from '../../engine/errors.js';
import type { World } from '../../run/world.js';

/** A broken cluster may be slow to run, and a verdict must still come. In steps, some 50,000 to the second. */
export const EFFORT = {
  /** A task ends early once its failing runs have cost this much. */
  failingTask: 200_000,
  /** And a search, once they have cost this much. */
  failingSearch: 600_000,
  /** For shrinking all the failures of a search. Each gets half of what is left, and at least `leastShrinking`. */
  shrinking: 1_000_000,
  leastShrinking: 40_000,
};

/** Building and judging a tiny cluster costs as much as so many steps. */
const STEPS_A_WORLD = 60;
/** An action that never returns is stopped by the clock, and an endless cycle by a count of transitions. */
const STEPS_A_MILLISECOND = 100;
const STEPS_A_CYCLE = 2000;

/** What a run has cost. */
export class Effort {
  steps = STEPS_A_WORLD;

  isStuck = false;

  constructor(
    { sim }: World,
    private readonly stepLimitMs: number,
  ) {
    sim.observe(sim.steps, () => this.steps++);
  }

  faulted(error: ComponentError): void {
    this.isStuck = error instanceof StuckStepError;
    if (this.isStuck) this.steps += STEPS_A_MILLISECOND * this.stepLimitMs;
    else if (error instanceof EndlessStepError) this.steps += STEPS_A_CYCLE;
  }
}
