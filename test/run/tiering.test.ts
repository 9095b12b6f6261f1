import { readdirSync, readFileSync } from 'node:fs';
import { check, run } from 'farpage';
import { expect, test } from 'vitest';
import ownTiering from '../../examples/own-tiering.js';
import { PAGES_A_MIB, runClean, script } from './scenarios.js';

const platform = { extends: 'sapphire-rapids', l2: { size: '32KiB' }, l3: { size: '60KiB' } };
const topology = {
  nodes: [
    { name: 'host', memory: '16MiB' },
    { name: 'near', memory: '16MiB', lends: '16MiB' },
    { name: 'far', memory: '16MiB', lends: '16MiB', platform: { card: { latency: '615ns' } } },
  ],
  links: [
    ['host', 'near'],
    ['host', 'far'],
  ],
  borrow: { host: ['near', 'far'] },
};
const column = ({ tiers }, key) => tiers.map((tier) => tier[key]);

test('pages are interleaved by weight, and each tier has its own reads and latency', async () => {
  const workload = { kind: 'traffic', pattern: 'chase', size: '8MiB', for: '2ms' };
  const { of } = await runClean({
    platform,
    topology,
    processes: [{ name: 'load', interleave: { local: 5, near: 2, far: 1 }, workload }],
  });
  expect(column(of.load, 'name')).toEqual(['local', 'near', 'far']);
  expect(column(of.load, 'pages')).toEqual([5, 2, 1].map((sizeMiB) => sizeMiB * PAGES_A_MIB));
  const [reads, [, nearNs, farNs]] = [column(of.load, 'reads'), column(of.load, 'latencyNs')];
  expect(reads[1] + reads[2]).toBe(of.load.remoteReads);
  expect(reads[0] / of.load.remoteReads).toBeCloseTo(5 / 3, 0);
  expect(farNs - nearNs).toBeCloseTo(500, -1);
});

test.each(['never', 'always'])(
  'pages that their tier had no room for are counted, with huge pages %s',
  async (hugePages) => {
    const nodes = [
      { name: 'host', memory: '32MiB' },
      { name: 'card', memory: '8MiB', lends: '8MiB' },
    ];
    const { of } = await runClean({
      kernel: { hugePages },
      topology: { nodes, links: [['host', 'card']] },
      processes: [script('load', [{ alloc: 'data', size: '12MiB' }], { interleave: { card: 1 } })],
    });
    expect(of.load.spilledPages).toBe(4 * PAGES_A_MIB);
  },
);

test('a locked buffer comes home again when a copy on write interleaves it', async () => {
  const steps = [
    ...[{ alloc: 'a', size: '20KiB' }, { lock: 'a' }, { sleep: '50ms' }],
    ...[{ fork: 'child', steps: [{ sleep: '5ms' }] }, { write: 'a' }, { sleep: '50ms' }],
  ];
  const processes = [script('load', steps, { interleave: { local: 1, near: 2 } })];
  const { nodes } = await runClean({ platform, topology, processes });
  expect(nodes[0].pagesBack).toBe(3 + 3);
});

test('a weight for a node that is no lender is refused', () =>
  expect(run({ topology, processes: [script('load', [], { interleave: { nera: 1 } })] })).rejects.toThrow(/nera/));

test('a policy moves pages from one lender straight to another', async () => {
  const outwards = {
    name: 'outwards',
    description: 'Moves each page one tier further.',
    start: (node) => ({
      tick() {
        for (const page of node.buffers().flat()) if (page.tier < 2) node.move([page], page.tier + 1);
        return 5e6;
      },
    }),
  };
  const steps = [
    { alloc: 'data', size: '1MiB' },
    { write: 'data' },
    { send: 'data' },
    { sleep: '20ms' },
    { read: 'data' },
  ];
  const moves = [];
  const { of } = await runClean(
    {
      platform,
      topology,
      monitor: { pages: outwards, migrateBelow: '98%', returnAbove: '100%' },
      processes: [script('tenant', steps)],
    },
    { watch: (messages) => messages.subscribe(({ message }) => message.type === 'migrate' && moves.push(message)) },
  );
  expect(moves.map(({ direction }) => direction)).not.toContain('home');
  expect(column(of.tenant, 'pages')).toEqual([0, 0, PAGES_A_MIB]);
  expect(column(of.tenant, 'reads')[2]).toBeGreaterThan(0);
});

/** The cold buffer has filled local memory before the hot one is allocated. */
const hotBehindCold = (pages) =>
  runClean({
    platform: { ...platform, ...(pages === 'hotlist' && { hotness: { epoch: '1ms', threshold: 2 } }) },
    topology: { kind: 'star', nodes: 2, memory: '11MiB', lends: '8MiB' },
    kernel: { migration: 'batched', samplePeriod: '4ms' },
    monitor: { pages, migrateBelow: '2%', returnAbove: '4%' },
    processes: [
      script('cold', [{ alloc: 'data', size: '2800KiB' }, { send: 'data' }, { sleep: '50ms' }], { priority: 5 }),
      {
        name: 'hot',
        start: '5ms',
        workload: { kind: 'lookup', size: '1MiB', zipf: 0, instructions: 500, for: '40ms' },
      },
    ],
  });

test.each(['numa-balancing', 'tpp', 'damon', 'hemem', 'colloid', 'hotlist'])(
  '%s finds the hot pages, and pays for it',
  async (pages) => {
    const [untiered, tiered] = [await hotBehindCold('scan'), await hotBehindCold(pages)];
    expect(untiered.nodes[0].watchSeconds).toBeUndefined();
    expect(tiered.nodes[0].watchSeconds).toBeGreaterThan(0);
    expect(tiered.of.hot.remoteReads).toBeLessThan(0.7 * untiered.of.hot.remoteReads);
  },
);

test('colloid sends hot pages out of a local memory that is slower than the card, and hemem does not', async () => {
  const remoteReads = async (pages) => {
    const { of } = await runClean({
      platform: { ...platform, ddr: { latency: '600ns' } },
      topology,
      kernel: { samplePeriod: '4ms' },
      monitor: { pages, migrateBelow: '98%', returnAbove: '99%' },
      processes: [{ name: 'hot', workload: { kind: 'lookup', size: '256KiB', zipf: 0, for: '40ms' } }],
    });
    return of.hot.remoteReads;
  };
  expect(await remoteReads('hemem')).toBe(0);
  expect(await remoteReads('colloid')).toBeGreaterThan(1000);
});

test("the kernel's moves take time from a program only when no core is idle", async () => {
  const rate = async (cores) =>
    (await runClean({ ...ownTiering, platform: { ...ownTiering.platform, cores } })).of.server.score.value;
  const [alone, beside, amongMany] = [await rate(1), await rate(2), await rate(8)];
  expect(alone).toBeLessThan(0.8 * beside);
  expect(beside).toBe(amongMany);
});

test("a policy of one's own runs, and is checked", async () => {
  const [own, scan] = [await runClean(ownTiering), await runClean({ ...ownTiering, monitor: { pages: 'scan' } })];
  expect(own.of.server.remoteReads).toBeLessThan(0.6 * scan.of.server.remoteReads);
  const restless = {
    name: 'restless',
    description: 'Sends every page out, and asks for it back at the next tick.',
    start: (node) => ({
      tick() {
        const pages = node.buffers().flat();
        for (const page of pages) node.move([page], page.tier === 0 ? 1 : 0);
        return 10 * node.periodNs;
      },
    }),
  };
  const { violations, exercised } = await check({ monitor: { pages: restless } }, { runs: 20 });
  expect([violations, exercised['policy-obeyed'] > 0]).toEqual([[], true]);
});

test('the standard tiering policies import only what a user can', () => {
  const folder = 'machines/user/policies/tiering';
  const sources = readdirSync(folder).map((file) => readFileSync(`${folder}/${file}`, 'utf8'));
  const outside = sources.flatMap((source) => [...source.matchAll(/from '(?!\.\/)(.*)'/g)].map(([, path]) => path));
  expect(new Set(outside)).toEqual(new Set(['../../../public.js']));
});

test.each(['never', 'always'])(
  'threads finish though every page is armed faster than it faults: huge %s',
  async (hugePages) => {
    const start = (node) => ({
      warmth: () => 1,
      tick() {
        node.armHintFaults(node.buffers().flat());
        return 5e5;
      },
    });
    // The threads' shares are not aligned, so one step of a loop has lines of three pages.
    const workload = { kind: 'stream', kernel: 'copy', array: '8KiB', threads: 3, rounds: 2 };
    const { of } = await runClean({
      until: '1s',
      kernel: { hugePages, hugePageSize: '8KiB' },
      monitor: { pages: { name: 'eager', description: 'Arms all.', start } },
      processes: [{ name: 'p', workload }],
      events: [{ at: '0ms', delay: ['node0/p', 'node0.allocator'], by: '1ms' }],
    });
    expect(of.p.outcome).toBe('exited');
    expect(of.p.faultSeconds).toBeGreaterThan(0.02);
  },
);
