import { describe, expect, test } from 'vitest';
import { run } from '../../dist/index.js';
import { LOAD, PREFETCH, STEERS, STOPS } from '../../machines/hardware/accesses.js';

const tiers = [
  { name: 'local', memory: '1GiB', latency: '100ns', bandwidth: '200GB/s' },
  { name: 'far', memory: '1GiB', latency: '300ns', bandwidth: '50GB/s' },
];
const expectWithin = (share, actual, expected) => expect(Math.abs(actual / expected - 1)).toBeLessThan(share);

describe('a list of loads that miss', () => {
  const LOADS = 2000;

  /** On a core of 2 GHz. */
  async function nsEach({ flags = LOAD, gap = 10, ...keys }, platform = {}) {
    function* program(host) {
      yield { op: 'alloc', buffer: 'data', sizeBytes: 2 ** 22 };
      const list = {
        ...{ kind: 'list', length: LOADS, instructions: gap * LOADS, ...keys },
        addresses: Float64Array.from({ length: LOADS }, (_, at) => host.addressOf('data') + 64 * 31 * at),
        flags: new Uint8Array(LOADS).fill(flags),
        sizes: new Uint16Array(LOADS).fill(8),
      };
      yield { op: 'run', threads: [[list]], timed: true };
    }
    const processes = [{ name: 'p', workload: { buffers: ['data'], program } }];
    return (
      ((await run({ platform, topology: { kind: 'server', tiers }, processes })).processes[0].seconds * 1e9) / LOADS
    );
  }

  test('overlaps them, unless each decides a mispredicted branch', async () => {
    expect(await nsEach({})).toBeLessThan(10);
    expectWithin(0.02, await nsEach({ flags: LOAD | STEERS | STOPS }), 100 + (10 * 0.33) / 2);
  });

  test('runs on past prefetches that are further apart than its window', async () => {
    const apart = { gap: 600, pace: [0.1, 0.1, 0.1, 0.1] };
    expect(await nsEach(apart)).toBeGreaterThan(100);
    expectWithin(0.03, await nsEach({ ...apart, flags: LOAD | PREFETCH }), (600 * 0.1) / 2);
  });

  test("takes the pace of its code on the platform's core, unless the scenario sets one rate", async () => {
    const slow = { gap: 400, pace: [2, 1, 3, 2] };
    expectWithin(0.02, await nsEach(slow, { pipeline: { width: 8, mispredictCycles: 15 } }), (400 * 1.5) / 2);
    expectWithin(0.02, await nsEach(slow, { pipeline: { width: 4, mispredictCycles: 20 } }), (400 * 3) / 2);
    expectWithin(0.02, await nsEach(slow, { cyclesPerInstruction: 1 }), 400 / 2);
  });

  test('goes no faster than its walkers', async () => {
    const walksNs = new Float32Array(LOADS).fill(60);
    expectWithin(0.02, await nsEach({ walksNs }, { tlb: { walkers: 2 } }), 30);
  });
});

describe('a chase whose page tables are far larger than the caches', () => {
  const platform = { l2: { size: '4KiB', ways: 4 }, l3: { size: '4KiB', ways: 4 } };
  const workload = { kind: 'traffic', pattern: 'chase', size: '512MiB', for: '1ms' };
  const chaseNs = async (keys, changes = {}) => {
    const topology = { kind: 'server', tiers, walk: '0ns' };
    const processes = [{ name: 'p', workload, ...keys }];
    const tlb = { walkCycles: 0 };
    return (await run({ platform: { ...platform, tlb, ...changes }, topology, processes })).processes[0].score.value;
  };

  test.each([
    [{}, 100 + 100],
    [{ remote: ['data'] }, 100 + 300],
    [{ pageTables: 'far' }, 300 + 100],
    [{ remote: ['data'], pageTables: 'far' }, 300 + 300],
  ])('with %j pays for the tier of its tables and for that of its data', async (keys, expected) =>
    expectWithin(0.03, await chaseNs(keys), expected),
  );

  test('has walks of a fixed time if the scenario sets one, and then no tier for its tables', async () => {
    const fixed = { tlb: { walkCycles: 20, coldWalkCycles: 40 } };
    expectWithin(0.02, await chaseNs({}, fixed), 100 + 30);
    await expect(chaseNs({ pageTables: 'far' }, fixed)).rejects.toThrow(/pageTables: it would have no effect/);
  });
});
