// One run of a recording or its digest, from a placement and under a page policy. It is a job for a worker thread.
import { deserialize, serialize } from 'node:v8';
import type { Thread } from '../../../machines/hardware/accesses.js';
import { sum } from '../../../machines/sum.js';
import { ms, PAGE_BYTES } from '../../../machines/units.js';
import type { Operation, ProgramHost, Workload } from '../../../machines/user/workload.js';
import { World } from '../../run/world.js';
import { withPlan } from '../../scenario/plan.js';
import type { ScenarioFlags } from '../../scenario/reading/flags.js';
import { type Bench, FAR, NEAR, planBench, runOnBench } from '../timing/bench.js';
import { type Course, courseOf, type DigestCourse, type WholeCourse } from './course.js';

/** Beside the program's share, local memory has this much that the monitor keeps free, as a kernel's watermarks do. */
const RESERVE = { share: 0.01, leastPages: 16 };
/** Long enough for the monitor to push out the last far pages. */
const SETTLING_NS = ms(20);

export interface Trial {
  readonly flags: ScenarioFlags & { readonly tenants?: number };
  readonly policy: string;
  readonly course: DigestCourse | WholeCourse;
}

/** One of a course's runs, for each copy of the program. */
export interface Leg {
  laps: number;
  seconds: number;
  pagesMoved: number;
  watchSeconds: number;
}

export const lapSeconds = (legs: readonly Leg[]): number =>
  sum(legs.map(({ seconds }) => seconds)) / sum(legs.map(({ laps }) => laps));

/** A job's data travels as JSON, which has no typed arrays. */
export const packed = (trial: Trial): string => serialize(trial).toString('base64');

/** A host with room for its tenants' near buffers and no more. */
async function benchFor(bench: Bench, policy: string, nearPages: number): Promise<Bench> {
  const freePages = Math.max(Math.ceil(RESERVE.share * nearPages), RESERVE.leastPages);
  const localPages = nearPages + freePages;
  const percent = (pages: number): string => `${((100 * pages) / localPages).toFixed(12)}%`;
  const monitor = { pages: policy, migrateBelow: percent(freePages - 0.5), returnAbove: percent(freePages + 0.5) };
  const plan = await withPlan(
    { ...bench.source, data: { ...Object(bench.source.data), monitor } },
    false,
    (own) => own,
  );
  const [{ name }] = new World({ ...plan, invariants: [] }).cluster.nodes;
  return {
    ...plan,
    tenants: bench.tenants,
    settings: { ...plan.settings, ampleFrames: new Map([[name, localPages]]) },
  };
}

/** Only the far buffer is offered at first, so the near ones push exactly the far ones out. */
function* place([near, far]: readonly number[]): Generator<Operation, void, undefined> {
  if (far > 0) {
    yield { op: 'alloc', buffer: FAR, sizeBytes: far, lazily: true };
    yield { op: 'send', buffer: FAR };
    yield { op: 'populate', buffer: FAR, sizeBytes: far };
  }
  if (near > 0) yield { op: 'alloc', buffer: NEAR, sizeBytes: near };
  // A run of no threads waits for the other tenants.
  yield { op: 'run', threads: [], timed: false };
  yield { op: 'sleep', forNs: SETTLING_NS };
  if (near > 0) yield { op: 'send', buffer: NEAR };
}

function timed(bench: Bench, course: Course): Leg[] {
  const tenants = bench.tenants ?? 1;
  const legs: Leg[] = [];
  let world: World;

  /** The node's counts are of all the tenants. */
  function soFar(host: ProgramHost, laps: number): Leg {
    const [{ memory }] = world.cluster.nodes;
    return {
      laps,
      seconds: host.nowNs() / 1e9,
      pagesMoved: (memory.pagesOut + memory.pagesBack) / tenants,
      watchSeconds: (memory.watchingNs + memory.pmu.samplingNs) / tenants / 1e9,
    };
  }

  function* program(host: ProgramHost): Generator<Operation, void, undefined> {
    yield* place(course.bufferBytes);
    for (const [index, run] of course.runs(host).entries()) {
      let start: Leg | undefined;
      // The clock starts with the threads, since the run first waits for the other tenants.
      const threads = run.threads.map(function* (thread): Thread {
        start ??= soFar(host, 0);
        yield* thread;
      });
      yield { op: 'run', threads, timed: true };
      const end = soFar(host, run.laps());
      legs[index] ??= { laps: 0, seconds: 0, pagesMoved: 0, watchSeconds: 0 };
      for (const key of ['laps', 'seconds', 'pagesMoved', 'watchSeconds'] as const)
        legs[index][key] += (end[key] - (start ?? end)[key]) / tenants;
    }
  }

  const workload: Workload = { buffers: [NEAR, FAR], scripted: true, program };
  const observe = (started: World): void => {
    world = started;
  };
  runOnBench(bench, () => workload, { observe });
  return legs;
}

export async function runTrial(text: string): Promise<Leg[]> {
  const trial: Trial = deserialize(Buffer.from(text, 'base64'));
  const course = courseOf(trial.course);
  const bench = await planBench(trial.flags, trial.course.placement.length * PAGE_BYTES);
  const nearPages = ((bench.tenants ?? 1) * course.bufferBytes[0]) / PAGE_BYTES;
  return timed(await benchFor(bench, trial.policy, nearPages), course);
}
