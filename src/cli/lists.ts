import { allPolicies } from '../../machines/user/policies/index.js';
import { selectionRules } from '../../machines/user/policies/selection-rules.js';
import { defects } from '../../properties/defects/index.js';
import { invariants } from '../../properties/invariants/index.js';
import { platforms } from '../platforms/index.js';
import { SERVER } from '../scenario/server.js';
import { systems } from '../systems/index.js';
import { builtInComponents } from '../systems/machines.js';
import { presets } from '../topology/presets.js';
import { workloadKinds } from '../workloads/index.js';

interface Entry {
  readonly name: string;
  readonly description: string;
}

const under = (key: string, entries: readonly Entry[]): Entry[] =>
  entries.map(({ name, description }) => ({ name, description: `(monitor.${key}) ${description}` }));

export const LISTS = {
  machines: builtInComponents().map(({ kind, machine }) => ({
    name: kind,
    description: machine.root.description ?? '',
  })),
  invariants: [
    ...invariants,
    ...workloadKinds.flatMap(({ name: kind, invariants: own = [] }) =>
      own.map(({ name, description }) => ({ name, description: `(with a ${kind} workload) ${description}` })),
    ),
  ],
  defects: defects.map(({ name, description, after }) => ({
    name,
    description: after === undefined ? description : `${description} After ${after}.`,
  })),
  workloads: workloadKinds,
  platforms: Object.entries(platforms).map(([name, { description }]) => ({ name, description })),
  topologies: [...presets, SERVER],
  systems,
  policies: [...under('select', selectionRules), ...under('pages', allPolicies)],
} satisfies Record<string, readonly Entry[]>;
