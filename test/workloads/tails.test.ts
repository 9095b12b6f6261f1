import { expect, test } from 'vitest';
import { Tails } from '../../src/workloads/structure/tails.js';
import { runClean } from '../run/scenarios.js';

test('the histogram agrees with a sort', () => {
  const times = Array.from({ length: 10_000 }, (_, i) => 1.002 ** ((i * 7919) % 10_000));
  const tails = new Tails();
  for (const timeNs of times) tails.add(timeNs);
  times.sort((a, b) => a - b);
  for (const [key, rank] of Object.entries({ p50Ns: 5000, p99Ns: 9900, p999Ns: 9990 }))
    expect(Math.abs(tails.percentiles[key] / times[rank - 1] - 1)).toBeLessThan(0.007);
});

const server = (more) => ({ name: 'p', workload: { kind: 'lookup', size: '4MiB', zipf: 0, for: '10ms' }, ...more });
const caches = { l2: { size: '64KiB' } };

test.each([
  ['in order', caches],
  ['out of order', { extends: 'sapphire-rapids', ...caches, l3: { size: '60KiB' } }],
])('on a core that is %s, the median is a local lookup and the tail a far one', async (_, platform) => {
  const lookups = async (share) =>
    (await runClean({ platform, processes: [server({ remote: { table: share } })] })).of.p;
  const [near, mixed, far] = [await lookups('0%'), await lookups('10%'), await lookups('100%')];
  // The rate is counted apart from the times.
  for (const { loads, seconds, details } of [near, far])
    expect((details.p50Ns * loads) / seconds / 1e9).toBeCloseTo(1, 1);
  expect(mixed.details.p50Ns / near.details.p50Ns).toBeCloseTo(1, 1);
  expect(mixed.details.p99Ns / far.details.p50Ns).toBeCloseTo(1, 1);
});

test('hint faults and pages under migration show in the tail, and not in the median', async () => {
  const tailsUnder = async (act) => {
    const start = (node) => ({
      tick() {
        act(node, node.buffers()[0]);
        return 1e6;
      },
    });
    const pages = { name: 'meddler', description: 'Disturbs a few pages.', start };
    return (await runClean({ platform: caches, monitor: { pages }, processes: [server()] })).of.p.details;
  };
  const calm = await tailsUnder(() => {});
  const armed = await tailsUnder((node, pages) => node.armHintFaults(pages.slice(0, 64)));
  const moved = await tailsUnder((node, pages) => node.move(pages.slice(0, 32), 1 - pages[0].tier));
  for (const { p50Ns } of [armed, moved]) expect(p50Ns / calm.p50Ns).toBeCloseTo(1, 1);
  // A fault takes 2,400 cycles at 1.2 GHz.
  expect(armed.p99Ns - calm.p50Ns).toBeGreaterThan(1900);
  expect(moved.p999Ns).toBeGreaterThan(10 * calm.p999Ns);
});

test("a structure's percentiles lie around its mean", async () => {
  const { of } = await runClean({ processes: [{ name: 'p', workload: { kind: 'structure', offload: false } }] });
  const { p50Ns, p99Ns, p999Ns } = of.p.details;
  expect(p50Ns).toBeGreaterThan(0.5e9 / of.p.score.value);
  expect(p99Ns).toBeGreaterThan(1e9 / of.p.score.value);
  expect(p999Ns).toBeGreaterThanOrEqual(p99Ns);
});
