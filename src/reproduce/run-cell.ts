import { baselinePlan } from '../run/baseline.js';
import type { RunResult } from '../run/result.js';
import { runPlan } from '../run/run.js';
import { World } from '../run/world.js';
import { withPlan } from '../scenario/plan.js';
import { sourceOf } from '../text/source.js';
import type { Job } from './simulate.js';

export const runCell = ({ scenario, asBaseline }: Job): Promise<RunResult> =>
  withPlan(sourceOf(scenario), false, (plan) => runPlan(asBaseline ? baselinePlan(new World(plan)) : plan));
