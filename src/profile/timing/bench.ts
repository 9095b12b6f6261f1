// The simulated cluster on which placements are timed.
import type { Platform } from '../../../machines/hardware/platform.js';
import { GiB, PAGE_BYTES } from '../../../machines/units.js';
import type { Workload } from '../../../machines/user/workload.js';
import { InputError } from '../../input-error.js';
import type { ProcessResult } from '../../run/result.js';
import { type PlanOptions, runPlan } from '../../run/run.js';
import { type Plan, withPlan } from '../../scenario/plan.js';
import { type ScenarioFlags, withFlags } from '../../scenario/reading/flags.js';
import { isServer } from '../../scenario/server.js';
import { formatSize } from '../../text/format.js';
import { positiveSize } from '../../text/quantities.js';
import { errorAt, type Source, sourceOf } from '../../text/source.js';
import { inStep } from './in-step.js';

export const NEAR = 'near';
export const FAR = 'far';

/** Keys of a scenario that act only on pages that move, or on one whole run. */
const MOVING_PAGES = ['monitor', 'events', 'groups', 'invariants', 'until', 'calm'];

/** A plan with no process yet, on which so many copies of the program are to run side by side. */
export type Bench = Plan & { readonly tenants?: number; readonly machine?: string };

/** For each page of a recording, 1 if it is remote. */
export type Placement = Uint8Array;

/** A profile times every share from none to all, so each tier must be able to hold the whole program. */
function withRoomyTiers(server: { readonly tiers?: unknown }, bytes: number): object {
  if (!Array.isArray(server.tiers)) return server;
  const isSmall = (tier: unknown): boolean => (positiveSize.safeParse(Object(tier).memory).data ?? Infinity) < bytes;
  return { ...server, tiers: server.tiers.map((tier) => (isSmall(tier) ? { ...tier, memory: bytes } : tier)) };
}

/** Two nodes, each with room for all of the program, unless the user has said otherwise. */
function withRoom(source: Source, bytes: number): Source {
  const { topology = {} } = Object(source.data);
  const preset = typeof topology === 'string' ? { kind: topology } : topology;
  if (typeof preset !== 'object' || Array.isArray(preset?.nodes)) return source;
  const lends = Math.ceil((1.25 * bytes) / GiB) * GiB;
  const memory = 2 * lends + GiB;
  const roomy = isServer(preset) ? withRoomyTiers(preset, memory) : { memory, lends, ...preset };
  return { ...source, data: { ...Object(source.data), topology: roomy } };
}

/** The plan has no process yet. A bad `--set` is refused here. */
export async function planBench(
  { machine, set, tenants = 1 }: ScenarioFlags & { readonly tenants?: number },
  bytes: number,
): Promise<Bench> {
  const source = await withFlags(sourceOf({ platform: 'turin' }), { machine, set });
  if ('processes' in Object(source.data))
    throw new InputError('a profile is of one program alone: to give it neighbours, use "farpage run --trace"');
  const moving = MOVING_PAGES.find((key) => key in Object(source.data));
  if (moving !== undefined)
    throw new InputError(
      `--set ${moving} would have no effect, since a profile times fixed placements: ` +
        'compare policies with --local, or keep the recording with --out and try it with "farpage run --trace"',
    );
  const plan = await withPlan(withRoom(source, Math.max(tenants * bytes, 1)), false, (plan) => plan);
  if (plan.tiers?.length === 1)
    throw errorAt(source, ['topology', 'tiers'], 'a profile needs a far tier beside the local one');
  const { cores, name } = plan.settings.platform;
  if (!Number.isInteger(tenants) || tenants < 1 || tenants > cores)
    throw new InputError(`--tenants must be from 1 to ${cores}, since each needs one of the cores of ${name}`);
  return { ...plan, tenants, machine };
}

export const withPlatform = (plan: Bench, platform: Platform): Bench => ({
  ...plan,
  settings: { ...plan.settings, platform },
});

function checkOutcome({ placements = [], outcome }: ProcessResult): void {
  const [{ askedPages = 0, placedPages = 0 } = {}] = placements;
  if (placedPages < askedPages) {
    const [asked, placed] = [askedPages, placedPages].map((pages) => formatSize(pages * PAGE_BYTES));
    throw new InputError(`only ${placed} of ${asked} fitted in remote memory: "topology.lends" sets how much there is`);
  }
  if (outcome !== 'exited')
    throw new InputError(`the simulated program did not finish (its outcome is "${outcome}"): check each --set`);
}

/** Runs a workload for each tenant. Unless it is scripted, its buffer `FAR` is remote. Returns the mean of their times. */
export function runOnBench(plan: Bench, workloadOf: (tenant: number) => Workload, options?: PlanOptions): number {
  const workloads = inStep(Array.from({ length: plan.tenants ?? 1 }, (_, tenant) => workloadOf(tenant)));
  const processes = workloads.map((workload, tenant) => ({
    ...{ name: tenant === 0 ? 'program' : `program${tenant + 1}`, node: undefined, priority: 3, startNs: 0, path: [] },
    remote: workload.scripted ? undefined : new Map([[FAR, { fraction: 1 }]]),
    workload,
  }));
  const results = runPlan({ ...plan, invariants: [], processes }, options).processes;
  results.forEach(checkOutcome);
  return results.reduce((sum, { seconds }) => sum + seconds, 0) / results.length;
}
