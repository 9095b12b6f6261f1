// Times a sample's slices in the simulator. The survey knows what the real caches did, so here they need no warming:
// they are made small, a miss goes to an address that they have long lost, and a hit to one that they keep.
import { type AccessList, LOAD, type Thread } from '../../../machines/hardware/accesses.js';
import { lastLevelOf, type Platform } from '../../../machines/hardware/platform.js';
import { KiB, LINE_BYTES, MiB, PAGE_BYTES } from '../../../machines/units.js';
import type { Operation, ProgramHost, Workload } from '../../../machines/user/workload.js';
import { FENCE } from '../../workloads/loops/barrier.js';
import { SLICE_MISSES } from '../survey/sample.js';
import type { Survey } from '../survey/survey.js';
import { type Bench, FAR, NEAR, type Placement, runOnBench, withPlatform } from './bench.js';

/** Addresses are folded into this, since to place more would take longer than to time it. It is past a TLB's reach. */
const FOLD_BYTES = 64 * MiB;
const HITS = 'hits';
/** Hits go round so many lines: more than the L1 holds, in no order that a prefetcher would follow. */
const HIT_LINES = 32;
const HIT_STRIDE_LINES = 71;
const HIT_BYTES = Math.ceil((HIT_LINES * HIT_STRIDE_LINES * LINE_BYTES) / PAGE_BYTES) * PAGE_BYTES;

const withSmallCaches = (platform: Platform, threads: number): Platform => ({
  ...platform,
  l1: { ...platform.l1, sizeBytes: 8 * LINE_BYTES, ways: 2, replacement: 'lru' },
  l2: {
    ...lastLevelOf(platform),
    sizeBytes: 2 ** Math.ceil(Math.log2(threads)) * 128 * KiB,
    ways: 4,
    replacement: 'lru',
  },
  l3: false,
});

/** It adds each slice's time, with each placement, to `times`. */
function slicesWorkload(
  plan: Bench,
  { sample, layout, walks }: Survey,
  threads: number,
  placements: readonly Placement[],
  times: readonly Float64Array[],
  onTimed: () => void,
): Workload {
  const { length, lines, weights, flags, gaps, dependsOn } = sample;
  const slices = Math.ceil(length / SLICE_MISSES);
  const foldLines = Math.min(layout.bufferBytes[0], FOLD_BYTES) / LINE_BYTES;
  const addresses = new Float64Array(length);
  const sizes = new Uint16Array(SLICE_MISSES).fill(1);

  function place(host: ProgramHost, placement: Placement): void {
    const [near, far, hits] = [NEAR, FAR, HITS].map((buffer) => host.addressOf(buffer));
    for (let at = 0, hit = 0; at < length; at++) {
      if (weights[at] === 0) addresses[at] = hits + (hit++ % HIT_LINES) * HIT_STRIDE_LINES * LINE_BYTES;
      else
        addresses[at] = (placement[lines[at] >>> 6] ? far : near) + (layout.lineOf(lines[at]) % foldLines) * LINE_BYTES;
    }
  }

  function listOf(slice: number): AccessList {
    const [from, to] = [slice * SLICE_MISSES, Math.min((slice + 1) * SLICE_MISSES, length)];
    // A list counts the instructions after each access, so the first's are moved to the end.
    const after = new Uint32Array(to - from).fill(gaps[from]);
    after.set(gaps.subarray(from + 1, to));
    const { instructions, cycles } = sample.workIn(slice);
    const each = cycles / (instructions || 1);
    return {
      ...{ kind: 'list', length: to - from, instructions: 0, sizes, gaps: after },
      ...{ pace: [each, each, each, each], walksNs: walks && sample.walksNs.subarray(from, to) },
      ...{
        addresses: addresses.subarray(from, to),
        flags: flags.subarray(from, to),
        dependsOn: dependsOn.subarray(from, to),
      },
    };
  }

  /** A load from each of the pages that a thread ends on, as if it had been through its slices before. */
  function lastPagesOf(first: number): AccessList {
    const pages = new Set<number>();
    for (let at = length - 1; at >= 0 && pages.size < plan.settings.platform.tlb.entries; at--)
      if (Math.floor(at / SLICE_MISSES) % threads === first) pages.add(addresses[at] - (addresses[at] % PAGE_BYTES));
    return {
      ...{ kind: 'list', length: pages.size, instructions: pages.size, chained: true },
      addresses: Float64Array.from(pages).reverse(),
      flags: new Uint8Array(pages.size).fill(LOAD),
      sizes: new Uint16Array(pages.size).fill(1),
    };
  }

  function* thread(host: ProgramHost, first: number, timesNs: Float64Array): Thread {
    // Untimed, so that the TLB, the caches and what a core knows of its paths owe nothing to the placement before.
    yield lastPagesOf(first);
    yield listOf(Math.max(slices - 2 - first, 0));
    yield FENCE;
    for (let slice = first; slice < slices; slice += threads) {
      const startNs = host.nowNs();
      yield listOf(slice);
      yield FENCE;
      timesNs[slice] += (host.nowNs() - startNs) / (plan.tenants ?? 1);
    }
  }

  function* program(host: ProgramHost): Generator<Operation, void, undefined> {
    yield { op: 'alloc', buffer: HITS, sizeBytes: HIT_BYTES };
    for (const buffer of [NEAR, FAR]) yield { op: 'alloc', buffer, sizeBytes: foldLines * LINE_BYTES };
    for (const [index, placement] of placements.entries()) {
      place(host, placement);
      yield {
        op: 'run',
        threads: Array.from({ length: threads }, (_, first) => thread(host, first, times[index])),
        timed: true,
      };
      onTimed();
    }
  }

  return { buffers: [HITS, NEAR, FAR], program };
}

/** For each placement, the nanoseconds that each slice takes. So many threads of each tenant share the slices, and contend. */
export function timeSlices(
  plan: Bench,
  survey: Survey,
  threads: number,
  placements: readonly Placement[],
  onTimed: () => void,
): Float64Array[] {
  const times = placements.map(() => new Float64Array(Math.ceil(survey.sample.length / SLICE_MISSES)));
  const platform = withSmallCaches(plan.settings.platform, threads * (plan.tenants ?? 1));
  runOnBench(withPlatform(plan, platform), (tenant) =>
    slicesWorkload(plan, survey, threads, placements, times, tenant === 0 ? onTimed : () => {}),
  );
  return times;
}
