import { expect, test } from 'vitest';
import { neighbour, PAGES_A_MIB, remoteMiB, runClean, script, small, tenant } from './scenarios.js';

const contenders = [tenant('one', '5MiB', 1), tenant('two', '5MiB', 2), tenant('four', '5MiB', 4)];
/** 7 MiB must go for free memory to be back at 20%. */
const pressed = (select) =>
  runClean({ ...small, until: '3s', monitor: { select }, processes: [...contenders, neighbour(36.75 * 2 ** 20)] });

test('weighted gives shares in inverse proportion to priority', async () => {
  expect(remoteMiB(await pressed('weighted'))).toEqual([4, 2, 1, 0]);
});

test('strict takes all from the lowest priority first', async () => {
  expect(remoteMiB(await pressed('strict'))).toEqual([5, 2, 0, 0]);
});

/** Half the table must go out, and does before the first lookup, so that no policy knows what is hot. */
const lookups = (pages) =>
  runClean({
    ...small,
    platform: { l2: { size: '32KiB' } },
    monitor: { pages },
    processes: [
      neighbour(36.75 * 2 ** 20, '1200ms', 0),
      { name: 'server', start: '50ms', workload: { kind: 'lookup', size: '16MiB', for: '1s' } },
    ],
  });

test('second-use and histogram promote hot pages, and more than halve the remote reads of scan', async () => {
  const [scan, ...promoting] = await Promise.all(['scan', 'second-use', 'histogram'].map(lookups));
  expect(scan.of.server.peakRemotePages).toBe(8 * PAGES_A_MIB);
  expect(scan.nodes[0].pagesPromoted).toBe(0);
  for (const { of, nodes } of promoting) {
    expect(of.server.remoteReads).toBeLessThan(scan.of.server.remoteReads / 2);
    expect(of.server.score.value).toBeGreaterThan(scan.of.server.score.value);
    expect(nodes[0].pagesPromoted).toBeGreaterThan(0);
  }
});

test.each(['second-use', 'histogram'])(
  '%s swaps a remote buffer that turns hot with an idle local one',
  async (pages) => {
    const buffers = ['first', 'second'].flatMap((name) => [{ alloc: name, size: '4MiB' }, { send: name }]);
    const steps = [...buffers, { sleep: '4s' }, { read: 'first', for: '4s', every: '200ms' }, { sleep: '60s' }];
    const { nodes } = await runClean({
      ...small,
      until: '9s',
      monitor: { pages },
      processes: [script('p', steps), neighbour(40.75 * 2 ** 20)],
    });
    expect(nodes[0].pagesPromoted).toBe(4 * PAGES_A_MIB);
    expect(nodes[0].freePercent).toBeCloseTo(20, 1);
  },
);

test('a page in use is not taken for idle, however short `idleAfter` and however old its job', async () => {
  const buffer = (name) => [{ alloc: name, size: '2MiB' }, { send: name }];
  const busy = script('busy', [...buffer('hot'), { read: 'hot', for: '3s' }], { priority: 1 });
  const { of } = await runClean({
    ...small,
    until: '2.5s',
    monitor: { idleAfter: '10ms' },
    processes: [busy, tenant('asleep', '4MiB', 5), neighbour(41.75 * 2 ** 20)],
  });
  expect([of.busy.peakRemotePages, of.asleep.remotePages]).toEqual([0, 3 * PAGES_A_MIB]);
});

test('a promoted page that the selection rule sends straight out again is not promoted for ever', async () => {
  const offer = (name, size, last) => ({
    name,
    workload: { kind: 'script', steps: [{ alloc: 'a', size }, { send: 'a' }, last] },
  });
  const { nodes } = await runClean({
    topology: {
      nodes: [
        { name: 'home', memory: '128KiB' },
        { name: 'far', memory: '144KiB', lends: '16KiB' },
      ],
      links: [['home', 'far']],
    },
    kernel: { samplePeriod: '5ms' },
    monitor: { migrateBelow: '99%', returnAbove: '100%', pages: 'histogram' },
    processes: [
      offer('hot', '4KiB', { write: 'a', for: '36ms', every: '4ms' }),
      offer('cold', '16KiB', { sleep: '60ms' }),
    ],
  });
  expect(nodes[0].pagesPromoted).toBe(1);
});
