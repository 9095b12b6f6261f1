import { policies, run } from 'farpage';
import { expect, test } from 'vitest';
import { experiment } from '../../bench/linux/scenario.js';
import { runClean, script } from './scenarios.js';

const TIERING = Object.values(policies).flatMap((policy) => ('start' in policy ? policy.name : []));
const PACE = { seconds: 4, roundNs: 400e6 };

test('numa-balancing arms, faults and promotes as Linux 6.12 did for bench/linux/promote.c', async () => {
  const { scenario, homeAt } = experiment('promote', PACE);
  const { nodes } = await runClean(scenario);
  for (const [count, real] of Object.entries({ entriesArmed: 66_354, hintFaults: 9010, pagesPromoted: 8192 }))
    expect(Math.max(nodes[0][count] / real, real / nodes[0][count])).toBeLessThan(1.5);
  expect([homeAt(1.5).hot, homeAt(Infinity).cold]).toEqual([0, 0]);
});

/** A table of 64 pages is pushed out. It is then read every 100 ms. */
function pushedOut(monitor, forTime = '9s') {
  const steps = [
    ...[{ alloc: 'table', size: '256KiB' }, { send: 'table' }, { alloc: 'ballast', size: '3684KiB' }],
    ...[{ sleep: '10ms' }, { send: 'ballast' }],
    { read: 'table', for: forTime, every: '100ms' },
  ];
  const [scans, homes] = [[], []];
  const watch = (messages) =>
    messages.subscribe(({ message, timeNs }) => {
      if (message.type === 'observe' && message.arms.length > 0) scans.push(Math.round(timeNs / 1e9));
      if (message.type === 'migrate' && message.direction === 'home') homes.push(Math.round(timeNs / 1e9));
    });
  const scenario = {
    topology: { memory: '6000KiB', lends: '2000KiB' },
    monitor: { migrateBelow: '8%', returnAbove: '8.1%', ...monitor },
    processes: [script('p', steps)],
  };
  return runClean(scenario, { watch }).then(({ nodes: [node] }) => ({ node, scans, homes: [...new Set(homes)] }));
}

test('in a full memory a promotion fails and wakes kswapd, and each pass that promotes doubles the period', async () => {
  const { node, scans, homes } = await pushedOut({ pages: 'numa-balancing' });
  expect([scans, homes]).toEqual([
    [1, 3, 7],
    [1, 3, 7],
  ]);
  // The gap between two watermarks is a quarter of 5% of 1,000 pages. The first pass finds one page free.
  expect(node.pagesPromoted).toBe(1 + 2 * 13);
});

test('tpp promotes a page at its second hint fault, whatever its victim is', async () => {
  const { node, scans, homes } = await pushedOut({ pages: 'tpp' }, '3s');
  expect([scans.slice(0, 2), homes, node.pagesPromoted]).toEqual([[1, 2], [2], 64]);
});

/** A cold buffer pushes out a table of 64 pages, which is read after a pause. */
const coldNeighbour = (pages, sleep) => ({
  platform: { l2: { size: '64KiB', ways: 16 } },
  topology: { memory: '3MiB', lends: '1MiB' },
  kernel: { samplePeriod: '5ms' },
  monitor: { pages, migrateBelow: '8%', returnAbove: '30%' },
  processes: [
    script('p', [
      ...[{ alloc: 'table', size: '256KiB' }, { send: 'table' }, { alloc: 'cold', size: '1876KiB' }, { sleep: '10ms' }],
      ...[{ send: 'cold' }, { sleep }, { read: 'table', for: '60ms', every: '1ms' }],
    ]),
  ],
});

// The remote reads are those that release 573d710 gave. Its `tpp` is today's `second-use`.
test.each([
  ['second-use', 9143, 1.02],
  ['histogram', 17_455, 1.02],
  ['hemem', 21_798, 1.02],
  ['tpp', 9143, 1.3],
  ['numa-balancing', 9782, 1.3],
])('with `samplePeriod`, %s brings a hot table home as soon as it did', async (pages, reads, ratio) => {
  const { nodes, processes } = await runClean(coldNeighbour(pages, '300ms'));
  const { remoteReads } = processes[0];
  expect(nodes[0].pagesPromoted).toBeGreaterThanOrEqual(64);
  expect(Math.max(remoteReads / reads, reads / remoteReads)).toBeLessThan(ratio);
});

test('under the published monitor, tpp is still the policy that sees every use', async () => {
  const digest = async (pages) => (await run({ until: '1ms', monitor: { protocol: 'published', pages } })).digest;
  expect(await digest('tpp')).toBe(await digest('second-use'));
});

test.each(TIERING)('%s sleeps while its process does, and has no cost for each page of a terabyte', async (pages) => {
  const buffers = [
    { alloc: 'vast', size: '1024GiB', lazily: true },
    { alloc: 'a', size: '8KiB' },
  ];
  const steps = [...buffers, { send: 'vast' }, { send: 'a' }, { read: 'a' }, { sleep: '600s' }, { read: 'a' }];
  const { messages, nodes } = await runClean({
    platform: 'turin',
    monitor: { pages },
    processes: [script('p', steps)],
  });
  expect(messages.monitor).toBeLessThan(500);
  expect(nodes[0].watchSeconds).toBeGreaterThan(0);
});

test.each(['second-use', 'histogram'])(
  '%s sleeps while its process does, and promotes once that runs',
  async (pages) => {
    const { messages, nodes } = await runClean(coldNeighbour(pages, '600s'));
    expect(messages.monitor).toBeLessThan(2000);
    expect(nodes[0].pagesPromoted).toBe(64);
  },
);

test('a policy that sleeps is woken when a process runs', async () => {
  const ticks = [];
  const start = (node) => ({
    tick() {
      ticks.push(Math.round(node.nowNs() / 1e9));
      if (node.idleNs() > 1e6) node.sleep();
      return 2e6;
    },
  });
  const steps = [{ alloc: 'a', size: '8KiB' }, { send: 'a' }, { sleep: '5s' }, { read: 'a' }, { sleep: '5s' }];
  await runClean({
    monitor: { pages: { name: 'dozy', description: 'Sleeps.', start } },
    processes: [script('p', steps)],
  });
  expect(ticks).toEqual([0, 0, 5, 5]);
});
