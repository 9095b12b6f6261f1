import { run } from 'farpage';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { neighbour, PAGES_A_MIB, remoteMiB, runClean, script, small, tenant } from './scenarios.js';

const tenants = [tenant('low', '4MiB', 1), tenant('middle', '4MiB', 3), tenant('high', '4MiB', 5)];
const crowded = { ...small, processes: [...tenants, neighbour('36MiB', '4s')] };

test('on the testbed, pages leave in batches of 8,192 until the threshold is met, through every machine', async () => {
  const batches = [];
  const watch = (messages) => messages.subscribe(({ message }) => message.type === 'migrate' && batches.push(message));
  const processes = [tenant('low', '96MiB', 1), tenant('high', '96MiB', 5), neighbour('1320MiB')];
  const result = await runClean({ until: '5s', processes }, { watch });
  expect(batches.map(({ frames }) => frames.length)).toEqual([8192, 8192, 8192]);
  expect(remoteMiB(result)).toEqual([64, 32, 0]);
  expect(result.nodes[0].freePercent).toBeCloseTo((100 * (1792 - 192 - 1320 + 96)) / 1792);
  for (const handled of Object.values(result.messages)) expect(handled).toBeGreaterThan(0);
});

describe.each(['hardened', 'published'])('under %s', (protocol) => {
  test('rounds go lowest priority first, and everything returns when the neighbour has gone', async () => {
    const scenario = { ...crowded, monitor: { protocol } };
    expect(remoteMiB(await runClean({ ...scenario, until: '5s' }))).toEqual([2, 1, 1, 0]);
    const { nodes } = await runClean({ ...scenario, until: '9s' });
    expect(nodes[0]).toMatchObject({ pagesOut: 4 * PAGES_A_MIB, pagesBack: 4 * PAGES_A_MIB, remotePages: 0 });
  });

  test('a lock brings a buffer home for good, and the others make room', async () => {
    const locker = tenant('locker', '4MiB', 1, [{ sleep: '3s' }, { lock: 'data' }, { sleep: '60s' }]);
    const processes = [locker, tenant('other', '8MiB'), neighbour('36MiB')];
    const result = await runClean({ ...small, monitor: { protocol }, until: '9s', processes });
    expect(result.of.locker.peakRemotePages).toBe(2 * PAGES_A_MIB);
    expect(remoteMiB(result)).toEqual([0, 4, 0]);
  });
});

test('idle pages go before those in use, whatever their priority', async () => {
  const busy = tenant('busy', '4MiB', 1, [{ read: 'data', for: '5s', every: '500ms' }, { sleep: '60s' }]);
  const scenario = { ...small, until: '4s', processes: [busy, tenant('quiet', '8MiB', 5), neighbour('36MiB')] };
  expect(remoteMiB(await runClean(scenario))).toEqual([0, 4, 0]);
  expect(remoteMiB(await runClean({ ...scenario, monitor: { pages: 'scan' } }))).toEqual([2, 2, 0]);
});

test('an ordinary process is OOM-killed although the migration zone is empty', async () => {
  const { of, nodes } = await runClean({ ...small, processes: [script('greedy', [{ alloc: 'all', size: '57MiB' }])] });
  expect(of.greedy).toMatchObject({ outcome: 'oom', peakRemotePages: 0 });
  expect(nodes[0]).toMatchObject({ freePercent: 100, pagesOut: 0 });
});

test('a fault waits for the hardened monitor, where the published one is outrun', async () => {
  const scenario = { ...small, processes: [tenant('tenant', '8MiB', 3, [{ sleep: '4s' }]), neighbour('55MiB', '1s')] };
  expect((await runClean(scenario)).of.neighbour.outcome).toBe('exited');
  expect((await run({ ...scenario, monitor: { protocol: 'published' } })).processes[1].outcome).toBe('oom');
});

test('random kills leak no frame, and no ordinary allocation lands in the migration zone', async () => {
  const tiny = {
    topology: { kind: 'testbed', memory: '1MiB', lends: '256KiB' },
    kernel: { batchPages: 16, chunkPages: 4 },
  };
  const killAt = fc.integer({ min: 0, max: 3000 }).map((us) => `${us}us`);
  let killedMidway = 0;
  await fc.assert(
    fc.asyncProperty(killAt, killAt, fc.integer({ min: 100, max: 220 }), async (first, second, pages) => {
      const work = [{ sleep: '1ms' }, { write: 'data' }, { sleep: '5ms' }];
      const { of, nodes } = await runClean({
        ...tiny,
        processes: [tenant('a', '128KiB', 1, work), tenant('b', '128KiB', 2, work), neighbour(pages * 4096, '4ms', 0)],
        events: [
          { at: first, kill: 'a' },
          { at: second, kill: 'b' },
        ],
      });
      expect(of.neighbour.peakRemotePages).toBe(0);
      expect(nodes[0]).toMatchObject({ freePercent: 100, remotePages: 0 });
      if (of.a.peakRemotePages > 0 && of.a.peakRemotePages < 32) killedMidway++;
    }),
    { seed: 1, numRuns: 60 },
  );
  expect(killedMidway).toBeGreaterThan(5);
});

test.each(['isolating', 'allocating', 'unmapping', 'copying.reading', 'copying.writing', 'remapping'])(
  'a kill while the migrator is in %s leaks no frame',
  async (enters) => {
    const events = [{ when: { part: 'node0.migrator', enters, visit: 2 }, kill: 'low' }];
    const { of, nodes } = await runClean({
      ...small,
      events,
      processes: [tenant('low', '12MiB'), neighbour('36MiB', '1s')],
    });
    expect(of.low.outcome).toBe('killed');
    expect(of.low.peakRemotePages).toBe(enters === 'remapping' ? 128 : 64);
    expect(nodes[0]).toMatchObject({ freePercent: 100, remotePages: 0 });
  },
);

test('after a restart the hardened monitor finds the remote pages, and the published one never does', async () => {
  const scenario = { ...crowded, until: '9s', events: [{ at: '3s', restartMonitor: 'node0' }] };
  expect((await runClean(scenario)).nodes[0].remotePages).toBe(0);
  const { nodes, violations } = await run({ ...scenario, monitor: { protocol: 'published' } });
  expect(nodes[0].remotePages).toBe(4 * PAGES_A_MIB);
  expect(violations[0].invariant).toBe('table-accuracy');
});

test('transparent migration needs no library call', async () => {
  const processes = [script('silent', [{ alloc: 'data', size: '12MiB' }, { sleep: '60s' }]), neighbour('36MiB')];
  expect(remoteMiB(await runClean({ ...small, until: '3s', processes }))).toEqual([0, 0]);
  expect(remoteMiB(await runClean({ ...small, until: '3s', processes, monitor: { transparent: true } }))).toEqual([
    4, 0,
  ]);
});

test('the same scenario and seed give the same bytes, and another seed another digest', async () => {
  const [first, second, other] = await Promise.all([1, 1, 2].map((seed) => run({ ...crowded, until: '3s', seed })));
  expect(JSON.stringify(first)).toBe(JSON.stringify(second));
  expect(other.digest).not.toBe(first.digest);
});
