import { bindingProcess } from '../../machines/rivals/binding.js';
import { clerk } from '../../machines/rivals/clerk.js';
import { seconds } from '../../machines/units.js';
import { fair } from '../../machines/user/policies/selection-rules.js';
import type { Check } from '../../properties/invariant.js';
import { consent } from '../../properties/invariants/consent.js';
import { fairness } from '../../properties/invariants/fairness.js';
import { lockRespected } from '../../properties/invariants/lock-respected.js';
import { zoneIsolation } from '../../properties/invariants/memory/zone-isolation.js';
import { placement } from '../../properties/invariants/outcomes/placement.js';
import { policyObeyed } from '../../properties/invariants/outcomes/policy-obeyed.js';
import { thresholds } from '../../properties/invariants/outcomes/thresholds.js';
import { progress } from '../../properties/invariants/progress.js';
import { tableAccuracy } from '../../properties/invariants/table-accuracy.js';
import type { Engine } from '../engine/simulation.js';
import { errorAt } from '../text/source.js';
import type { Topology } from '../topology/builder.js';
import type { Node } from '../topology/node.js';
import type { Components } from '../topology/parts.js';
import type { Blueprint } from './blueprint.js';

/** What only the thesis's monitor, with its library and its isolated zone, promises. */
const MONITOR_PROMISES: readonly Check[] = [
  zoneIsolation,
  consent,
  lockRespected,
  tableAccuracy,
  fairness,
  progress,
  placement,
  thresholds,
  policyObeyed,
];

/** Whether a plan has each of the monitor's settings at its default. */
const defaultsIn = ({
  protocol,
  settings: { monitor, dynamic, leaseNs, manager },
}: Blueprint): Record<string, boolean> => ({
  protocol: protocol === 'hardened',
  select: monitor.select === fair,
  pages: monitor.pages.name === 'idle',
  idleAfter: monitor.idleAfterNs === seconds(1),
  lending: !dynamic,
  lease: leaseNs === undefined,
  manager: manager === undefined,
  transparent: !monitor.transparent,
  migrateBelow: monitor.migrateBelow === 0.2,
  returnAbove: monitor.returnAbove === 0.4,
});

/** How a system of the thesis's chapter 2 differs from the Page Migration System. None has a monitor. */
export interface Rival<Name extends string = string> {
  readonly name: Name;
  readonly description: string;
  readonly allocator: Components['allocator'];
  /** The keys of `monitor` that mean something to it. */
  readonly honours: readonly string[];
  /** Remote memory is a swap device. */
  readonly swaps?: boolean;
  readonly alsoDrops?: readonly Check[];
  /** Why a lender cannot take its memory back, if it cannot. */
  readonly cannotReturn?: string;
  refit?(node: Node, sim: Engine, plan: Blueprint): void;
  topology?(plan: Blueprint): Topology;
}

function refuseWhatItCannotDo(
  { name, honours, cannotReturn }: Rival,
  plan: Blueprint,
  ownKinds: readonly string[],
): void {
  const { source, events } = plan;
  const setting = Object.entries(defaultsIn(plan)).find(([key, isDefault]) => !isDefault && !honours.includes(key));
  if (setting !== undefined) throw errorAt(source, ['monitor', setting[0]], `the system ${name} has no such setting`);
  const { kernel, hasHugePages } = plan.settings;
  if (kernel.migration !== 'classic')
    throw errorAt(source, ['kernel', 'migration'], `the system ${name} has no such setting`);
  if (kernel.exchange) throw errorAt(source, ['kernel', 'exchange'], `the system ${name} has no such setting`);
  const poison = events.findIndex(({ verb }) => verb === 'poison');
  if (poison >= 0) throw errorAt(source, ['events', poison, 'poison'], `the system ${name} has no model of poison`);
  if (hasHugePages)
    throw errorAt(
      source,
      kernel.hugePages === 'always' ? ['kernel', 'hugePages'] : ['processes'],
      `the system ${name} has no huge pages`,
    );
  const interleaved = plan.processes.find(({ interleave }) => interleave !== undefined);
  if (interleaved !== undefined)
    throw errorAt(source, [...interleaved.path, 'interleave'], `the system ${name} has no such setting`);
  const kind = ownKinds.find((own) => Object(source.data).components?.[own] !== undefined);
  if (kind !== undefined) throw errorAt(source, ['components', kind], `the system ${name} needs its own ${kind}`);
  const forced = events.findIndex(({ forceNs }) => forceNs !== undefined);
  if (forced >= 0) throw errorAt(source, ['events', forced, 'force'], `the system ${name} has no such setting`);
  const reclaim = events.findIndex(({ verb }) => verb === 'reclaim');
  if (cannotReturn !== undefined && reclaim >= 0) {
    throw errorAt(
      source,
      ['events', reclaim, 'reclaim'],
      `the system ${name} cannot give memory back: ${cannotReturn}`,
    );
  }
}

export function rewireAs<Plan extends Blueprint>(rival: Rival, plan: Plan): Plan {
  const { allocator, alsoDrops = [], refit } = rival;
  const own = { allocator, monitor: clerk, process: bindingProcess };
  refuseWhatItCannotDo(rival, plan, Object.keys(own));
  return {
    ...plan,
    topology: rival.topology?.(plan) ?? plan.topology,
    invariants: plan.invariants.filter((check) => !MONITOR_PROMISES.includes(check) && !alsoDrops.includes(check)),
    settings: {
      ...plan.settings,
      hasMonitor: false,
      swaps: rival.swaps,
      components: { ...plan.settings.components, ...own },
      refit: refit && ((node, sim) => refit(node, sim, plan)),
    },
  };
}
