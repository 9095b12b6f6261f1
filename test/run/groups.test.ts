import { policies, run } from 'farpage';
import { expect, test } from 'vitest';
import { PAGES_A_MIB, runClean, script } from './scenarios.js';

const cluster = { platform: { l2: { size: '32KiB' } }, topology: { memory: '16MiB', lends: '8MiB' } };
const buffer = (name, size) => [{ alloc: name, size }, { send: name }];
const gold = (limits) => [{ name: 'gold', ...limits }];
const member = (name, steps) => script(name, [...steps, { sleep: '60s' }], { group: 'gold' });

/** The buffers whose pages went out, with how many. */
function outgoing() {
  const counts = {};
  const pageMoved = ({ buffer, to }) => {
    if (to === 'remote') counts[buffer] = (counts[buffer] ?? 0) + 1;
  };
  return [counts, [{ name: 'moves', description: 'Counts moves.', watch: () => ({ pageMoved }) }]];
}

test('a group at its limit displaces its own pages, and no other', async () => {
  const [counts, invariants] = outgoing();
  const { groups } = await runClean({
    ...{ ...cluster, until: '1s', groups: gold({ localMax: '2MiB' }), invariants },
    processes: [
      script('other', [...buffer('theirs', '1MiB'), { sleep: '60s' }]),
      member('p', [...buffer('old', '2MiB'), { alloc: 'new', size: '1MiB' }]),
    ],
  });
  expect(groups).toEqual([{ name: 'gold', localPages: 2 * PAGES_A_MIB, peakLocalPages: 2 * PAGES_A_MIB }]);
  expect(counts).toEqual({ old: PAGES_A_MIB });
});

test('with no page to give it allocates far, and with no far frame only its own process dies', async () => {
  const taking = (size) =>
    runClean({
      ...{ ...cluster, until: '1s', groups: gold({ localMax: '1MiB' }) },
      processes: [
        script('other', [{ alloc: 'a', size: '5MiB' }, { sleep: '60s' }]),
        member('p', [{ alloc: 'a', size }]),
      ],
    });
  const { of, nodes } = await taking('3MiB');
  expect([of.p.remotePages, nodes[0].pagesOut]).toEqual([2 * PAGES_A_MIB, 0]);
  expect((await taking('10MiB')).processes.map(({ outcome }) => outcome)).toEqual(['running', 'oom']);
});

test('a child is in the group, and a page that it shares counts once', async () => {
  const child = { fork: 'child', steps: [{ sleep: '10ms' }, { write: 'a' }, { sleep: '60s' }] };
  const after = async (until) =>
    runClean({
      ...cluster,
      until,
      groups: gold({ localMax: '96KiB' }),
      processes: [member('p', [{ alloc: 'a', size: '64KiB' }, child])],
    });
  expect((await after('5ms')).groups[0].localPages).toBe(16);
  const { groups, of } = await after('1s');
  expect([groups[0].peakLocalPages, of.child.remotePages]).toEqual([24, 8]);
});

const selfish = {
  name: 'selfish',
  description: "Sends all of gold's pages out, and asks for all the others.",
  start: (node) => ({
    tick() {
      for (const page of node.buffers().flat()) node.move([page], page.process === 'served' ? 1 : 0);
      return node.periodNs;
    },
  }),
};

test.each([...Object.values(policies), selfish].map((policy) => [policy.name, policy]))(
  'both limits hold under %s',
  async (_, pages) => {
    const { groups } = await runClean({
      ...{ platform: cluster.platform, topology: { memory: '1280KiB', lends: '1MiB' }, until: '20ms' },
      kernel: { samplePeriod: '4ms' },
      monitor: { pages, migrateBelow: '30%' },
      groups: [...gold({ localMin: '96KiB' }), { name: 'tin', localMax: '80KiB' }],
      processes: [
        member('served', buffer('a', '128KiB')),
        { name: 'greedy', group: 'tin', start: '1ms', workload: { kind: 'lookup', size: '256KiB', for: '1s' } },
      ],
    });
    expect(groups[0].localPages).toBeGreaterThanOrEqual(24);
    expect(groups[0].localPages).toBeLessThan(32);
    expect(groups[1].peakLocalPages).toBe(20);
  },
);

test.each(['histogram', 'numa-balancing', 'hemem'])(
  'under %s, hot pages displace cold ones within a full group',
  async (pages) => {
    const steps = [
      ...buffer('hot', '256KiB'),
      ...buffer('cold', '256KiB'),
      { alloc: 'ballast', size: '256KiB' },
      { free: 'ballast' },
    ];
    const home = new Set();
    const pageMoved = ({ buffer, page, to }) => buffer === 'hot' && home[to === 'local' ? 'add' : 'delete'](page);
    const { groups } = await runClean({
      ...{ platform: { l1: { size: '1KiB' }, l2: { size: '4KiB' } }, topology: cluster.topology, until: '100ms' },
      ...{ kernel: { samplePeriod: '5ms' }, monitor: { pages }, groups: gold({ localMax: '256KiB' }) },
      processes: [
        member('p', [
          ...steps,
          { lock: 'cold' },
          { sleep: '10ms' },
          { release: 'cold' },
          { send: 'cold' },
          { read: 'hot', for: '1s' },
        ]),
      ],
      invariants: [{ name: 'home', description: 'Notes hot pages.', watch: () => ({ pageMoved }) }],
    });
    expect(home.size).toBeGreaterThan(48);
    expect(groups[0].peakLocalPages).toBe(64);
  },
);

test('a section that is borrowed for a fault stays until a slow process has come back for it', async () => {
  const { processes } = await runClean({
    ...{ topology: { memory: '128KiB', lends: '64KiB' }, monitor: { lending: 'dynamic' }, until: '50ms' },
    groups: gold({ localMax: '8KiB' }),
    processes: [script('p', [{ alloc: 'b', size: '12KiB' }], { group: 'gold' })],
    events: [{ at: '0ms', delay: ['node0/p', 'node0.allocator'], by: '300us' }],
  });
  expect(processes[0].outcome).toBe('exited');
});

test.each([
  [{ groups: gold({ localMin: '2MiB', localMax: '1MiB' }) }, 'cannot be over "localMax"'],
  [{ groups: [...gold({}), ...gold({})] }, 'two groups are named "gold"'],
  [{ groups: [{ name: 'gild' }], processes: [member('p', [])] }, 'gild'],
  [{ groups: gold({}), monitor: { protocol: 'published' } }, 'need the hardened monitor'],
])('%j is refused', (scenario, reason) => expect(run(scenario)).rejects.toThrow(reason));
