import type { Scenario, ScenarioProcess } from './written.js';

const tenant = (name: string, priority: number): ScenarioProcess => ({
  name,
  priority,
  workload: {
    kind: 'script',
    steps: [{ alloc: 'data', size: '96MiB' }, { send: 'data' }, { sleep: '4s' }, { read: 'data' }, { sleep: '8s' }],
  },
});

/** What `farpage run` runs when given nothing: a neighbour pushes out two tenants' pages, which they then read. */
export const builtInScenario: Scenario = {
  processes: [
    tenant('batch', 1),
    tenant('service', 5),
    {
      name: 'neighbour',
      start: '2s',
      workload: { kind: 'script', steps: [{ alloc: 'heap', size: '1320MiB' }, { sleep: '6s' }] },
    },
  ],
};
