// One run of the whole recording, from a placement and under a page policy. It is a job for a worker thread.
import type { Thread } from '../../../machines/hardware/accesses.js';
import { ms, PAGE_BYTES } from '../../../machines/units.js';
import type { Operation, ProgramHost, Workload } from '../../../machines/user/workload.js';
import { World } from '../../run/world.js';
import { withPlan } from '../../scenario/plan.js';
import type { ScenarioFlags } from '../../scenario/reading/flags.js';
import { Layout } from '../../workloads/recording/layout.js';
import { openRecording, type Recording } from '../../workloads/recording/recording.js';
import { replay } from '../../workloads/recording/replay.js';
import { splitObjects } from '../../workloads/recording/splitting/split.js';
import { stallsOfPieces } from '../../workloads/recording/splitting/stalls.js';
import { type Bench, FAR, NEAR, planBench, runOnBench } from '../timing/bench.js';

/** Beside the program's share, local memory has this much that the monitor keeps free, as a kernel's watermarks do. */
const RESERVE = { share: 0.01, leastPages: 16 };
/** Long enough for the monitor to push out the last far pages. */
const SETTLING_NS = ms(20);

export interface Trial {
  readonly file: string;
  readonly flags: ScenarioFlags & { readonly tenants?: number };
  /** In base 64. */
  readonly placement: string;
  readonly policy: string;
}

export interface Outcome {
  readonly seconds: number;
  readonly pagesMoved: number;
}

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

function timed(bench: Bench, recording: Recording, layout: Layout): Outcome {
  const tenants = bench.tenants ?? 1;
  let movedSoFar = (): number => 0;
  let movedBefore: number | undefined;
  let [elapsedNs, movedAfter] = [0, 0];

  /** Only the far buffer is offered at first, so the near ones push exactly the far ones out. */
  function* place(): Generator<Operation, void, undefined> {
    const [near, far] = layout.bufferBytes;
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

  function* program(host: ProgramHost): Generator<Operation, void, undefined> {
    yield* place();
    for (const operation of replay(recording, layout)(host)) {
      if (operation.op !== 'run') continue;
      let startNs: number | undefined;
      // The clock starts with the threads, since the run first waits for the other tenants.
      const threads = operation.threads.map(function* (thread): Thread {
        startNs ??= host.nowNs();
        movedBefore ??= movedSoFar();
        yield* thread;
      });
      yield { ...operation, threads };
      elapsedNs += host.nowNs() - (startNs ?? host.nowNs());
      movedAfter = movedSoFar();
    }
  }

  const workload: Workload = { buffers: layout.buffers, scripted: true, program };
  const observe = ({ cluster }: World): void => {
    const [{ memory }] = cluster.nodes;
    movedSoFar = () => memory.pagesOut + memory.pagesBack;
  };
  runOnBench(bench, () => workload, { observe });
  return {
    seconds: elapsedNs / tenants / 1e9,
    pagesMoved: Math.round((movedAfter - (movedBefore ?? movedAfter)) / tenants),
  };
}

/** A thread serves one comparison, and its files are closed when it ends. */
let opened: { readonly file: string; readonly recording: Recording } | undefined;

export async function runTrial({ file, flags, placement, policy }: Trial): Promise<Outcome> {
  if (opened?.file !== file) {
    const whole = openRecording(file, () => {});
    opened = { file, recording: splitObjects(whole, stallsOfPieces(whole)) };
  }
  const { recording } = opened;
  const isFar = Buffer.from(placement, 'base64');
  const layout = new Layout(recording.pages, [NEAR, FAR], (page) => isFar[page]);
  const bench = await planBench(flags, recording.pages.count * PAGE_BYTES);
  const nearPages = ((bench.tenants ?? 1) * layout.bufferBytes[0]) / PAGE_BYTES;
  return timed(await benchFor(bench, policy, nearPages), recording, layout);
}
