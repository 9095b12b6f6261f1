import type { Observable } from 'rxjs';
import type { Delivery } from '../engine/simulation.js';
import { type Plan, withPlan } from '../scenario/plan.js';
import { loadSource } from '../scenario/reading/load.js';
import type { Scenario } from '../scenario/written.js';
import { type Source, sourceOf } from '../text/source.js';
import { baselinePlan, withSlowdowns } from './baseline.js';
import { type RunResult, resultOf } from './result.js';
import { simulate, simulateUntilAborted } from './simulate.js';
import { World } from './world.js';

export interface PlanOptions {
  readonly baseline?: boolean;
  /** Called with the world before it starts, to subscribe to its streams. Not called for the baseline. */
  readonly observe?: (world: World) => void;
  readonly observeBaseline?: (world: World) => void;
}

export function runPlan(plan: Plan, { baseline, observe, observeBaseline }: PlanOptions = {}): RunResult {
  const world = new World(plan);
  observe?.(world);
  simulate(world);
  const result = resultOf(world);
  return baseline ? withSlowdowns(result, runPlan(baselinePlan(world), { observe: observeBaseline })) : result;
}

async function runPlanUntilAborted(
  plan: Plan,
  { baseline, observe, observeBaseline }: PlanOptions,
  signal: AbortSignal,
): Promise<RunResult> {
  const world = new World(plan);
  observe?.(world);
  await simulateUntilAborted(world, signal);
  const result = resultOf(world);
  return baseline
    ? withSlowdowns(result, await runPlanUntilAborted(baselinePlan(world), { observe: observeBaseline }, signal))
    : result;
}

export const runSource = (source: Source, options: PlanOptions = {}, signal?: AbortSignal): Promise<RunResult> =>
  withPlan(source, options.baseline === true, (plan) =>
    signal === undefined ? runPlan(plan, options) : runPlanUntilAborted(plan, options, signal),
  );

export interface RunOptions {
  /**
   * Also runs the same programs with nothing remote, no event but timed kills, and on each node twice the memory that
   * it could reach before. Each process then has a `slowdown`.
   */
  readonly baseline?: boolean;
  /** Gets the stream of every message, before the run starts. */
  readonly watch?: (messages: Observable<Delivery>) => void;
  /** Makes the promise reject with its reason. With it, the run lets your other callbacks run every 50 ms or so. */
  readonly signal?: AbortSignal;
}

/** Runs a scenario, or the file that holds one. Bad input rejects with an `InputError`. */
export async function run(
  scenario: Partial<Scenario> | string,
  { baseline, watch, signal }: RunOptions = {},
): Promise<RunResult> {
  const source = typeof scenario === 'string' ? await loadSource(scenario) : sourceOf(scenario);
  return runSource(source, { baseline, observe: ({ sim }) => watch?.(sim.messages) }, signal);
}
