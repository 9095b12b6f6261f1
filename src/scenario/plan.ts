import { resolve } from 'node:path';
import type * as z from 'zod';
import type { Component } from '../../machines/component.js';
import { lastLevelOf } from '../../machines/hardware/platform.js';
import { type KernelParameters, kernelParameters } from '../../machines/kernel/parameters.js';
import { PAGE_BYTES } from '../../machines/units.js';
import type { ProcessConfig } from '../../machines/user/process/context.js';
import { threadName } from '../../machines/user/process/context.js';
import type { Workload } from '../../machines/user/workload.js';
import type { Check } from '../../properties/invariant.js';
import { invariants } from '../../properties/invariants/index.js';
import type { Blueprint } from '../systems/blueprint.js';
import { namedIn, unknownName } from '../text/choice.js';
import { errorAt, type Path, type Source } from '../text/source.js';
import { componentsOf, migrators } from '../topology/parts.js';
import { workloadKinds } from '../workloads/index.js';
import type { ForkingWorkload } from '../workloads/script/script.js';
import type { WorkloadKind, WorkloadSetting } from '../workloads/workload-kind.js';
import type { ScenarioEvent } from './events.js';
import { checkGroups, groupNamed } from './groups.js';
import { withCounters } from './hotness.js';
import { lendingOf } from './lending.js';
import { nodePlatformIn } from './node-platform.js';
import { ownWorkload } from './own/own-workload.js';
import { composed } from './reading/composed.js';
import { type ReadScenario, scenarioSchema } from './schema.js';
import { isServer, readServer, type Server, withServerPlatform } from './server.js';
import { readTopology } from './topology.js';
import { validate } from './validate.js';

export interface ProcessPlan extends Omit<ProcessConfig, 'kernel' | 'account' | 'random' | 'callees' | 'weights'> {
  /** Weights, by `local` and the names of lenders. */
  readonly interleave?: Readonly<Record<string, number>>;
  readonly pageTables?: string;
  /** Undefined is the first node. */
  readonly node: string | undefined;
  readonly path: Path;
}

/** A scenario that has been checked, with its defaults filled in and its files read. It may be run many times. */
export interface Plan extends Blueprint {
  readonly untilNs: number | undefined;
  /** Once its programs are over, its faults stop, and it runs on until nothing more is owed. */
  readonly endsInCalm: boolean;
  readonly processes: readonly ProcessPlan[];
  readonly events: readonly ScenarioEvent[];
  readonly groups: readonly string[];
  /** Of a `server`, as they were given. */
  readonly tiers?: Server['tiers'];
  readonly assumed?: Server['assumed'];
  /** Gives the component that is run in the place of each that the cluster is built from. */
  readonly substitute?: (component: Component) => Component;
}

type PlanSetting = Pick<WorkloadSetting, 'repeats' | 'onClose'>;

const kindSchema = namedIn<WorkloadKind<string, z.ZodType>>('workload', workloadKinds);

function kernelOf({ platform, kernel }: ReadScenario): KernelParameters {
  const {
    pollPeriod: pollNs,
    samplePeriod: sampleNs,
    restartTime: restartNs,
    stallLimit: stallLimitNs,
    hugePageSize,
    migration: chosen,
    ...counts
  } = kernel;
  const hugeOrder = hugePageSize && Math.log2(hugePageSize / PAGE_BYTES);
  const migration = chosen === 'own' ? undefined : chosen;
  const given = Object.entries({ ...counts, migration, hugeOrder, pollNs, sampleNs, restartNs, stallLimitNs }).filter(
    ([, value]) => value !== undefined,
  );
  return { ...kernelParameters(platform), ...Object.fromEntries(given), isSampleSet: sampleNs !== undefined };
}

async function workloadOf(
  process: ReadScenario['processes'][number],
  source: Source,
  path: Path,
  setting: Omit<WorkloadSetting, 'resolve' | 'remoteBuffers'>,
): Promise<Workload> {
  const { kind: name, ...keys } = process.workload;
  if (typeof keys.program === 'function') {
    if (Array.isArray(keys.buffers)) return ownWorkload(process.workload as unknown as Workload, process.name);
    throw errorAt(source, path, 'a workload of your own needs "buffers", the list of those that it allocates');
  }
  if (name === undefined)
    throw errorAt(source, path, `needs a "kind": one of ${workloadKinds.map((kind) => kind.name).join(', ')}`);
  const kind = validate(kindSchema, name, source, [...path, 'kind']);
  return kind.prepare(validate(kind.keys, keys, source, path), {
    ...setting,
    resolve: (file) => (file === '-' || source.folder === '.' ? file : resolve(source.folder, file)),
    remoteBuffers: [...(process.remote?.keys() ?? [])],
  });
}

/** The process, then each thread that it may start and each process that it may fork. */
function withChildren(plan: ProcessPlan, leader = plan, numbers = { threads: 0 }): ProcessPlan[] {
  const { children = [], threads = [] } = plan.workload as Partial<ForkingWorkload>;
  const inherited = { ...leader, parent: plan.name, startNs: 0 };
  return [
    plan,
    ...threads.flatMap(({ name, workload }) => {
      const thread = { process: leader.name, number: ++numbers.threads };
      return withChildren(
        { ...inherited, name: threadName(leader.name, name), workload, remote: undefined, thread },
        leader,
        numbers,
      );
    }),
    ...children.flatMap(({ name, workload }) => withChildren({ ...inherited, name, workload })),
  ];
}

async function processesOf(scenario: ReadScenario, source: Source, setting: PlanSetting): Promise<ProcessPlan[]> {
  const plans: ProcessPlan[] = [];
  const cacheBytes = lastLevelOf(scenario.platform).sizeBytes;
  for (const [index, process] of scenario.processes.entries()) {
    const { name, node, priority, start: startNs, remote, interleave, pageTables } = process;
    const path = ['processes', index];
    if (remote !== undefined && interleave !== undefined)
      throw errorAt(
        source,
        [...path, 'interleave'],
        'cannot be given with "remote", which also says where its pages go',
      );
    const workload = await workloadOf(process, source, [...path, 'workload'], { ...setting, cacheBytes });
    const stranger = [...(remote?.keys() ?? [])].find((buffer) => !workload.buffers.includes(buffer));
    if (stranger !== undefined)
      throw errorAt(source, [...path, 'remote'], unknownName('buffer', stranger, workload.buffers), stranger);
    const group =
      process.group === undefined ? undefined : groupNamed(scenario, process.group, source, [...path, 'group']);
    plans.push(
      ...withChildren({ name, node, group, priority, startNs, remote, interleave, pageTables, workload, path }),
    );
  }
  const names = new Set<string>();
  const twin = plans.find(({ name }) => names.size === names.add(name).size);
  if (twin !== undefined) throw errorAt(source, twin.path, `two processes are named "${twin.name}"`);
  return plans;
}

const invariantsOfWorkloads = (processes: ReadScenario['processes']): Check[] =>
  workloadKinds.flatMap((kind) =>
    processes.some(({ workload }) => workload.kind === kind.name) ? (kind.invariants ?? []) : [],
  );

function checkMigrator({ kernel: { migration }, components }: ReadScenario, source: Source): void {
  if (migration === undefined || (migration === 'own') === (components.migrator !== undefined)) return;
  const reason =
    migration === 'own'
      ? '"own" needs a migrator of your own in "components"'
      : `"components" gives a migrator too, so ${migration} would not run`;
  throw errorAt(source, ['kernel', 'migration'], reason);
}

async function planOf(written: Source, setting: PlanSetting): Promise<Plan> {
  const source = withCounters({ ...written, data: withServerPlatform(composed(written.data)) });
  const scenario = validate(scenarioSchema, source.data, source);
  if (Object.keys(Object(source.data)).length === 0) throw errorAt(source, ['processes'], 'is required');
  const { seed, until: untilNs, detail, events, system } = scenario;
  const { protocol, lending, extent, lease, manager, ...monitor } = scenario.monitor;
  const server = isServer(scenario.topology) ? readServer(scenario.topology, scenario.platform, source) : undefined;
  const topology = server?.topology ?? readTopology(scenario.topology, source);
  const kernel = kernelOf(scenario);
  checkMigrator(scenario, source);
  checkGroups(scenario, source);
  const processes = await processesOf(scenario, source, setting);
  const standard: Plan = {
    source,
    seed,
    untilNs,
    endsInCalm: scenario.calm,
    protocol,
    topology,
    tiers: server?.tiers,
    assumed: server?.assumed,
    events,
    groups: scenario.groups.map(({ name }) => name),
    processes,
    invariants: [...invariants, ...invariantsOfWorkloads(scenario.processes), ...scenario.invariants],
    settings: {
      platform: server?.host ?? scenario.platform,
      detail,
      monitor,
      kernel,
      components: { ...componentsOf(protocol), migrator: migrators[kernel.migration] },
      hasHugePages:
        kernel.hugePages === 'always' ||
        processes.some(({ workload }) => (workload as Partial<ForkingWorkload>).asksForHugePages),
      hasWriteback: events.some(({ verb }) => verb === 'writeback'),
      hasOffliner: events.some(({ isSoft }) => isSoft),
      settingsFor(node, written) {
        const own = server?.platforms.get(node) ?? nodePlatformIn(source, node, written);
        return { platform: own, kernel: kernelOf({ ...scenario, platform: own }) };
      },
      hasMonitor: true,
      ...lendingOf(scenario),
    },
  };
  return withComponents(system.rewire(standard), scenario.components);
}

/** With those that its system does not promise, which are never exercised. */
export function invariantNames({ source }: Plan): string[] {
  const { processes = [], invariants: own = [] } = Object(source.data);
  return [...new Set([...invariants, ...invariantsOfWorkloads(processes), ...own].map(({ name }) => name))];
}

/** Whether it runs another machine of this kind than its protocol's standard one, whatever has put that there. */
export const isReplaced = ({ protocol, settings }: Plan, kind: string): boolean =>
  Reflect.get(settings.components, kind).machine !== Reflect.get(componentsOf(protocol), kind)?.machine;

export function withComponents(plan: Plan, replacements: object): Plan {
  const given = Object.entries(replacements).filter(([, component]) => component !== undefined);
  return {
    ...plan,
    settings: { ...plan.settings, components: { ...plan.settings.components, ...Object.fromEntries(given) } },
  };
}

/** Plans a scenario, uses the plan, and then lets go of its files. */
export async function withPlan<Result>(
  source: Source,
  repeats: boolean,
  use: (plan: Plan) => Result | Promise<Result>,
): Promise<Result> {
  const releases: (() => void)[] = [];
  try {
    return await use(await planOf(source, { repeats, onClose: (release) => releases.push(release) }));
  } finally {
    for (const release of releases) release();
  }
}
