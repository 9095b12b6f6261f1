import { type Failure, failureOf, PoolError } from '../campaign/jobs.js';
import { feed, type Pool, type PoolFlags, untilAborted, withPool } from '../campaign/pool.js';
import { packageVersion } from '../package.js';
import type { RunResult } from '../run/result.js';
import { formatCount, printable } from '../text/format.js';
import { Journal } from './journal.js';
import { differenceOf, ROW_VERSION, type Row, type Summary, summaryOf } from './rows.js';
import { type runPoint, runPointOf } from './run-point.js';
import type { PlannedPoint, SweepPlan } from './sweep-plan.js';

type Outcome = { result: RunResult; failure?: undefined } | { result: null; failure: Failure };

export interface SweepRun extends PoolFlags {
  readonly out?: string;
  readonly signal?: AbortSignal;
  /** Hears of each row, new or from `out`, with its place among the points. */
  readonly onRow?: (row: Row, index: number) => void;
  readonly notify?: (text: string) => void;
  /** Returns the function that counts one more as done. */
  readonly startProgress?: (total: number, things: string) => () => void;
}

/** With no pool, the point runs here. */
async function outcomeOf(
  pool: Pool | undefined,
  { recipe, baseline, source }: SweepPlan,
  planned: PlannedPoint,
  signal: AbortSignal | undefined,
): Promise<Outcome> {
  const { point, files, failure } = planned;
  if (failure !== undefined) return { result: null, failure };
  try {
    const job = { recipe, point, baseline };
    return { result: await (pool?.run<typeof runPoint>('point', job, files) ?? runPointOf(source, job, {}, signal)) };
  } catch (error) {
    if (error instanceof PoolError) throw error;
    return { result: null, failure: failureOf(error) };
  }
}

/** Runs the points that `out` does not have yet. Returns all of them in order, or those that were done if `signal` ends it. */
export async function runSweep(plan: SweepPlan, flags: SweepRun): Promise<Summary[]> {
  const { points, identityWith } = plan;
  const { signal, onRow, notify = (): void => {} } = flags;
  const journal = flags.out === undefined ? undefined : new Journal(flags.out);
  const summaries: Summary[] = new Array(points.length);
  const indexes = new Map(points.map(({ point }, index) => [JSON.stringify(point), index]));
  const indexOf = ({ point }: Row): number | undefined => indexes.get(JSON.stringify(point));

  const versions = new Set<string>();
  journal?.tidy((row) => {
    // A point that failed is tried again: its cause may have been mended.
    if (row.result === null) return undefined;
    const index = indexOf(row);
    const difference = differenceOf(row.sweep, identityWith(points[index ?? 0].files));
    if (index === undefined || difference !== undefined) return difference ?? 'other points';
    summaries[index] = summaryOf(row.point, row.result);
    onRow?.(row, index);
    versions.add(row.sweep.farpage);
    return index;
  });
  versions.delete(packageVersion());
  if (versions.size > 0) {
    const origin = `farpage ${[...versions].join(' and ')}, and this is ${packageVersion()}`;
    notify(printable(`${flags.out} has rows from ${origin}; they are kept, though their figures may differ`));
  }
  const missing = [...points.keys()].filter((index) => summaries[index] === undefined);
  if (missing.length < points.length) {
    const done = `${formatCount(points.length - missing.length)} of ${formatCount(points.length)} points`;
    notify(printable(`${flags.out} already has ${done}`));
  }
  if (missing.length === 0) return summaries;

  const runAll = (pool?: Pool): Promise<unknown> => {
    const advance = flags.startProgress?.(missing.length, 'points');
    const work = feed(pool ?? { capacity: 1 }, missing, async (index) => {
      const { point, files } = points[index];
      signal?.throwIfAborted();
      const { result, failure } = await outcomeOf(pool, plan, points[index], signal);
      // A job that is dropped with its pool has not failed.
      signal?.throwIfAborted();
      const row: Row = {
        point,
        result,
        ...(failure && { error: failure.message }),
        version: ROW_VERSION,
        sweep: identityWith(files),
      };
      journal?.append(row);
      onRow?.(row, index);
      summaries[index] = result === null ? { point, processes: [], violations: [], failure } : summaryOf(point, result);
      advance?.();
    });
    return untilAborted(work, signal);
  };
  await (plan.isPortable ? withPool(flags, runAll) : runAll());
  journal?.tidy((row) => indexOf(row) ?? 'other points');
  return summaries.filter((summary) => summary !== undefined);
}
