import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { run } from '../../dist/index.js';

const tier = (name, latencyNs, gigabytes, memory = '4GiB') => ({
  name,
  memory,
  latency: `${latencyNs}ns`,
  bandwidth: `${gigabytes}GB/s`,
});
const server = (...tiers) => ({ kind: 'server', tiers });
const on = (name, keys) => ({ name, interleave: { [name]: 1 }, workload: { kind: 'traffic', ...keys } });
const chase = (name, size = '32MiB') => on(name, { pattern: 'chase', size, for: '500us' });
const scores = async (scenario) => (await run(scenario)).processes.map(({ score }) => score.value);
const expectWithin = (share, actual, expected) => expect(Math.abs(actual / expected - 1)).toBeLessThan(share);
/** So that small buffers miss. */
const SMALL_CACHES = { l2: { size: '64KiB' }, l3: { size: '240KiB' } };

test('each of four tiers gives its latency back to a chase', async () => {
  const tiers = [tier('local', 112, 250), tier('socket', 195, 110), tier('near', 245, 26), tier('far', 380, 24)];
  const found = await scores({ topology: server(...tiers), processes: tiers.map(({ name }) => chase(name, '256MiB')) });
  for (const [index, latencyNs] of [112, 195, 245, 380].entries()) expectWithin(0.005, found[index], latencyNs);
});

test('for any plausible tiers, a chase and a saturating stream give back the typed figures within 5%', async () => {
  const figures = fc.record({
    platform: fc.constantFrom('sapphire-rapids', 'turin'),
    local: fc.tuple(fc.integer({ min: 70, max: 160 }), fc.integer({ min: 30, max: 300 })),
    far: fc.tuple(fc.integer({ min: 130, max: 600 }), fc.integer({ min: 5, max: 120 })),
  });
  const holds = async ({ platform, local, far }) => {
    const base = {
      platform: { extends: platform, ...SMALL_CACHES },
      topology: server(tier('dram', ...local), tier('far', ...far)),
    };
    const threads = platform === 'turin' ? 128 : 56;
    for (const [name, [latencyNs, gigabytes]] of Object.entries({ dram: local, far })) {
      const stream = on(name, { threads, size: '512KiB', for: '200us' });
      expectWithin(0.05, (await scores({ ...base, processes: [chase(name)] }))[0], latencyNs);
      expectWithin(0.05, (await scores({ ...base, processes: [stream] }))[0], gigabytes);
    }
  };
  await fc.assert(fc.asyncProperty(fc.noBias(figures), holds), { seed: 1, numRuns: Number(process.env.RUNS ?? 2) });
});

test('remote pages fill the tier that `far` names', async () => {
  const tiers = [tier('local', 100, 100), tier('socket', 180, 50), tier('card', 300, 20)];
  const processes = [{ name: 'p', remote: ['data'], workload: chase('p').workload }];
  expectWithin(0.01, (await scores({ topology: server(...tiers), processes }))[0], 180);
  expectWithin(0.01, (await scores({ topology: { ...server(...tiers), far: 'card' }, processes }))[0], 300);
});

test.each([
  [[tier('local', 10, 100)], {}, /tiers\.local\.latency.*cannot be under 45.6ns.*miss the caches/],
  [[tier('local', 100, 100), tier('card', 20, 20)], {}, /tiers\.card\.latency.*cannot be under/],
  [[tier('local', 100, 5000)], {}, /bandwidth.*more than the .* that 56 cores of sapphire-rapids can read/],
  [[tier('a', 100, 100), tier('a', 200, 20)], {}, /two tiers are named "a"/],
  [[tier('a', 100, 100), tier('local', 200, 20)], {}, /only the first tier/],
  [[tier('local', 100, 100, 0)], {}, /memory.*must be from 4KiB/],
  [[tier('local', 100, 100)], { ddr: { latency: '50ns' } }, /ddr\.latency.*change the tier/],
])('a server of %j on %j is refused', (tiers, platform, reason) =>
  expect(run({ platform, topology: server(...tiers) })).rejects.toThrow(reason),
);

describe('turin', () => {
  const topology = { kind: 'star', nodes: 2, memory: '512MiB', lends: '128MiB' };
  const rateOf = async (keys, place = {}, changes = {}) => {
    const workload = { kind: 'traffic', size: '512KiB', for: '200us', stores: 'streaming', ...keys };
    const platform = { extends: 'turin', ...SMALL_CACHES, ...changes };
    return (await scores({ platform, topology, processes: [{ name: 'p', workload, ...place }] }))[0];
  };
  const remote = { remote: ['data'] };

  test("gives sixteen threads only what their chiplet's link carries", async () =>
    expectWithin(0.02, (await rateOf({ threads: 16 })) * (1e9 / 2 ** 30), 69));

  test('has cards that carry more under reads and writes together than under reads alone', async () => {
    const mixed = await rateOf({ threads: 16, reads: '50%', for: '300us' }, remote);
    expect(mixed).toBeGreaterThan(1.3 * (await rateOf({ threads: 16 }, remote)));
  });

  test("makes a load wait at a full card behind what each chiplet has in flight, as Little's law says", async () => {
    const chaseBeside = async (threads) => {
      const traffic = (name, keys) => ({
        name,
        workload: { kind: 'traffic', size: '512KiB', for: '200us', at: '100ms', ...keys },
        ...remote,
      });
      const processes = [traffic('chase', { pattern: 'chase' }), traffic('load', { threads })];
      const platform = { extends: 'turin', ...SMALL_CACHES, chiplets: { cores: 4 } };
      return (await scores({ platform, topology, processes }))[0];
    };
    expectWithin(0.1, (await chaseBeside(7)) / (await chaseBeside(3)), 2);
  });

  test("still gives a card the bandwidth that a scenario sets, beyond the preset's link", async () =>
    expectWithin(0.03, await rateOf({ threads: 32 }, remote, { card: { bandwidth: '48GB/s' } }), 48));

  test.each(['20us', '100us', '200us'])('never scores more than the memory carries in a run of %s', async (time) => {
    const rate = await rateOf({ threads: 32, for: time }, {}, { chiplets: false, ddr: { bandwidth: '132GB/s' } });
    expect(rate).toBeLessThanOrEqual(132);
    expect(rate).toBeGreaterThan(0.95 * 132);
  });
});
