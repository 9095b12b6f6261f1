// A new policy for which process gives pages, and for which pages: farpage run examples/own-policy.ts
import type { PagePolicy, SelectionRule, StrictScenario } from 'farpage';

export const batchJobsFirst: SelectionRule = {
  name: 'batch-jobs-first',
  description: 'Processes named batch-... give all that they have before any other gives a page.',
  state: () => ({}),
  rank: ({ name, remotePages }) => (name.startsWith('batch-') ? 0 : 1e9) + remotePages,
};

export const frecency: PagePolicy = {
  name: 'frecency',
  description: 'Counts uses, and discounts them by the seconds since the last.',
  warmth: ({ heat, idleNs }) => heat / (1 + idleNs / 1e9),
};

const script = <const Steps extends object[]>(...steps: Steps) => ({ kind: 'script' as const, steps });
const tenant = script({ alloc: 'data', size: '12MiB' }, { send: 'data' }, { sleep: '60s' });

export default {
  until: '5s',
  topology: { kind: 'star', nodes: 2, memory: '80MiB', lends: '16MiB' },
  kernel: { batchPages: 512 },
  monitor: { select: batchJobsFirst, pages: frecency },
  processes: [
    { name: 'web', priority: 1, workload: tenant },
    { name: 'batch-report', priority: 5, workload: tenant },
    { name: 'neighbour', start: '2s', workload: script({ alloc: 'heap', size: '36MiB' }, { sleep: '60s' }) },
  ],
} satisfies StrictScenario;
