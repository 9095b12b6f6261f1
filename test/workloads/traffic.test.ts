import { describe, expect, test } from 'vitest';
import { run } from '../../dist/index.js';

const topology = { kind: 'star', nodes: 2, memory: '256MiB', lends: '64MiB' };
/** Turin with small caches, so that small buffers miss them. */
const SMALL = { extends: 'turin', l2: { size: '64KiB' }, l3: { size: '256KiB' } };

const traffic = (name, keys, remote = []) => ({
  name,
  workload: { kind: 'traffic', size: '2MiB', for: '1ms', at: '100ms', ...keys },
  remote,
});

async function processesOf(processes, platform = {}) {
  const result = await run({ platform: { ...SMALL, ...platform }, topology, processes });
  expect(result.violations).toEqual([]);
  return result.processes;
}

const alone = async (keys, remote = [], platform = {}) =>
  (await processesOf([traffic('p', keys, remote)], platform))[0];
const scoreOf = async (...scenario) => (await alone(...scenario)).score.value;
const expectWithin = (share, actual, expected) => expect(Math.abs(actual / expected - 1)).toBeLessThan(share);

describe('traffic', () => {
  test.each(['sequential', 'random', 'chase'])(
    '%s keeps to its rate, its time and its share of reads',
    async (pattern) => {
      const { loads, stores, seconds, score } = await alone({ pattern, threads: 2, rate: '400MB/s', reads: '75%' });
      expectWithin(0.02, score.value, pattern === 'chase' ? (2 * 64) / 0.4 : 0.4);
      expectWithin(0.02, seconds, 1e-3);
      expectWithin(0.02, stores / (pattern === 'chase' ? loads : loads + stores), 0.25);
    },
  );

  test('a chase visits every line once a lap, whatever its size', async () => {
    const { l1Misses, loads, score } = await alone({ pattern: 'chase', size: 64 * 300, for: '200us' });
    expect([l1Misses, loads > 10_000, score.unit]).toEqual([300, true, 'ns']);
    expectWithin(0.01, score.value, 4 / 3.7);
  });

  test('independent loads overlap about seven times', async () => {
    const [chaseNs, rate] = [
      await scoreOf({ pattern: 'chase', size: '32MiB' }, [], { l3: { size: '1MiB' } }),
      await scoreOf({ pattern: 'random', size: '32MiB' }, [], { l3: { size: '1MiB' } }),
    ];
    expectWithin(0.05, chaseNs / (64 / rate), 7);
  });

  test.each([
    [{ threads: 4, reads: '50%' }, []],
    [{ threads: 16, reads: '0%' }, []],
    [{ threads: 1, reads: '0%', size: '8MiB' }, ['data']],
    [{ pattern: 'random', size: '4MiB', for: '6ms' }, ['data']],
  ])('skipping changes nothing of %j', async (keys, remote) => {
    const [quick, exact] = [await alone(keys, remote), await alone({ ...keys, exact: true }, remote)];
    expect([quick.details.skipped, exact.details.skipped]).toEqual([true, false]);
    expectWithin(0.02, quick.score.value, exact.score.value);
  });

  test.each([
    [{ size: 8 }, /at least one line/],
    [{ size: '1GiB', threads: 65 }, /limit of 64GiB/],
    [{ pattern: 'chase', stores: 'streaming' }, /cannot stream/],
    [{ for: '0s' }, /more than 0/],
  ])('%j is refused', (keys, cause) => expect(alone(keys)).rejects.toThrow(cause));
});

describe('a memory', () => {
  const streams = { threads: 8, stores: 'streaming' };

  test("gives its bandwidth to reads, and what its controller's costs leave to writes and mixes", async () => {
    const platform = { card: { bandwidth: '10GB/s', controller: { writeCost: 2, turnaround: 1 } } };
    for (const [reads, expected] of [
      ['100%', 10],
      ['0%', 5],
      ['50%', 5],
      ['75%', 10 / 1.625],
    ])
      expectWithin(0.02, await scoreOf({ ...streams, reads }, ['data'], platform), expected);
  });

  test('carries streaming stores from the first, though the caches are far from full', async () => {
    const platform = { l3: { size: '8MiB' }, card: { bandwidth: '4GB/s' } };
    const { stores, remoteWrites, details } = await alone(
      { ...streams, size: '4MiB', reads: '0%', for: '2ms' },
      ['data'],
      platform,
    );
    expect(details.skipped).toBe(true);
    expectWithin(0.001, remoteWrites, stores / 8);
  });

  test('that a node lends is its card, and its own is its DRAM', async () => {
    const share = (await scoreOf({ threads: 8 }, ['data'])) / (await scoreOf({ threads: 64 }, [], { chiplets: false }));
    expectWithin(0.02, share, 38.2 / 332);
  });

  test('answers more slowly as its load grows, until its queue is full', async () => {
    const chaseBeside = async (keys) =>
      (await processesOf([traffic('chase', { pattern: 'chase' }, ['data']), traffic('load', keys, ['data'])]))[0].score
        .value;
    const latencies = [];
    for (const rate of ['1GB/s', '20GB/s', '33GB/s', undefined])
      latencies.push(await chaseBeside({ threads: 8, rate }));
    for (let i = 1; i < latencies.length; i++) expect(latencies[i]).toBeGreaterThan(latencies[i - 1] + 3);
    expect(latencies[3]).toBeGreaterThan(latencies[0] + 100);
    // The chaser and 15 streams fill one chiplet. One stream on the next adds its own lines, and not a whole chiplet's.
    const oneChiplet = await chaseBeside({ threads: 15 });
    expectWithin(0.1, oneChiplet, latencies[3]);
    const ratio = (await chaseBeside({ threads: 16 })) / oneChiplet;
    expect([ratio > 1, ratio < 1.5]).toEqual([true, true]);
  });
});

describe('lookup', () => {
  const lookups = async (keys) =>
    (await processesOf([{ name: 'p', workload: { kind: 'lookup', size: '4MiB', for: '4ms', ...keys } }]))[0];

  test('threads add up, and a share of the lookups write', async () => {
    const [one, four] = [await lookups({}), await lookups({ threads: 4, writes: '25%' })];
    expectWithin(0.1, four.score.value, 4 * one.score.value);
    expect(one.stores).toBe(0);
    expectWithin(0.05, four.stores / four.loads, 0.25);
  });

  test('each shift makes another page the hot one', async () => {
    const pagesMissed = async (shift) => (await lookups({ zipf: 10, shift })).l3Misses / 64;
    expect(await pagesMissed(undefined)).toBeLessThan(1.5);
    expectWithin(0.25, await pagesMissed('1ms'), 4.5);
  });
});

test.each([
  ['exanest', 'exanest', /^compared with hardware/],
  ['turin', 'turin', /^compared with hardware/],
  [{ extends: 'turin', cores: 2 }, 'turin', /^changed .* not compared/],
  ['rdma', 'rdma', /estimate, not compared/],
])('a result on %j names its platform and its standing', async (platform, name, standing) => {
  expect(await run({ platform, processes: [] })).toMatchObject({
    platform: name,
    platformStanding: expect.stringMatching(standing),
  });
});

test("a node's own platform changes the standing", async () => {
  const nodes = [{ name: 'host', platform: { cores: 2 } }];
  expect((await run({ platform: 'turin', topology: { nodes }, processes: [] })).platformStanding).toMatch(/^changed/);
});
