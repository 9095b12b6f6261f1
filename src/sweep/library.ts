import { checkOutputs } from '../files/output.js';
import { InputError } from '../input-error.js';
import type { Scenario } from '../scenario/written.js';
import type { Row, Summary } from './rows.js';
import { runSweep, type SweepRun } from './sweep.js';
import { planSweep, type SweepFlags, type SweepPlan } from './sweep-plan.js';
import { answersOf } from './views/table.js';

const USUAL_BUDGET = 0.1;

export interface SweepOptions {
  /** The values of each path, as in `{ 'monitor.pages': ['idle', 'tpp'], seed: [1, 2] }`. */
  readonly vary: Readonly<Record<string, readonly unknown[]>>;
  /** Also runs each point with nothing remote, so that each process has a `slowdown`. */
  readonly baseline?: boolean;
  /** With `baseline`, the slowdown that you can bear. By default it is 0.1, for 10%. */
  readonly within?: number;
  /** These six are as the command's flags, so `set` has texts such as `platform=turin`. */
  readonly set?: readonly string[];
  readonly seed?: number;
  readonly trace?: string;
  readonly remote?: string;
  readonly machine?: string;
  readonly out?: string;
  /** By default one for each core. A scenario given as an object runs on the calling thread, one point at a time. */
  readonly workers?: number;
  /** Ends the sweep, which then gives the rows that are done. */
  readonly signal?: AbortSignal;
}

/** What `sweep` gives. */
export interface SweepResult {
  /** As in `--out`, and in the order of the points. */
  readonly rows: readonly Row[];
  /** The sentences that the command begins with: the best setting, and how far the budget goes. */
  readonly answers: readonly string[];
  /** Only if the signal ended it early. It then has no answers. */
  readonly interrupted?: true;
}

export interface SweepRequest extends SweepFlags, SweepRun {
  readonly within?: number;
  /** More files that the caller will write, by their flags. */
  readonly outputs?: Readonly<Record<string, string | undefined>>;
  /** Gives the signal. It is asked for once there are points to lose. */
  readonly interruption?: () => AbortSignal | undefined;
}

export interface Swept {
  readonly plan: SweepPlan;
  readonly summaries: readonly Summary[];
  readonly budget: number | undefined;
  readonly isWhole: boolean;
}

/** What the function and the command share. It prints nothing. */
export async function sweepWith(
  scenario: Partial<Scenario> | string | undefined,
  request: SweepRequest,
): Promise<Swept> {
  const { within, baseline, workers = 1, out, outputs } = request;
  if (within !== undefined && !baseline) throw new InputError('--within needs --baseline');
  if (within !== undefined && !(within >= 0)) throw new InputError(`within must be a share such as 0.1, not ${within}`);
  if (!Number.isInteger(workers) || workers < 1)
    throw new InputError(`workers must be a whole number from 1, not ${workers}`);
  const plan = await planSweep(scenario, request);
  const inputs = new Set(plan.points.flatMap(({ files }) => Object.values(files).map(({ path }) => path)));
  for (const input of [scenario, request.machine]) if (typeof input === 'string') inputs.add(input);
  checkOutputs({ out, ...outputs }, inputs);
  const summaries = await runSweep(plan, { ...request, signal: request.interruption?.() ?? request.signal });
  return {
    plan,
    summaries,
    budget: baseline ? (within ?? USUAL_BUDGET) : undefined,
    isWhole: summaries.length === plan.points.length,
  };
}

export async function sweepRows(
  scenario: Partial<Scenario> | string | undefined,
  options: SweepOptions,
): Promise<SweepResult> {
  const rows: Row[] = [];
  const onRow = (row: Row, index: number): void => {
    rows[index] = row;
  };
  const { plan, summaries, budget, isWhole } = await sweepWith(scenario, { ...options, onRow });
  const done = rows.filter((row) => row !== undefined);
  return isWhole
    ? { rows: done, answers: answersOf(plan.axes, summaries, budget) }
    : { rows: done, answers: [], interrupted: true };
}
