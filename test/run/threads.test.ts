import { run } from 'farpage';
import { expect, test } from 'vitest';
import { runClean, script } from './scenarios.js';

const tiny = {
  topology: { kind: 'testbed', memory: '256KiB', lends: '64KiB' },
  monitor: { migrateBelow: '99%', returnAbove: '100%' },
};
const a = { alloc: 'a', size: '8KiB' };
const thread = (name, ...steps) => ({ thread: name, steps });
const running = (steps, more = {}) => runClean({ ...tiny, processes: [script('p', steps)], ...more });

test('a process ends when all its threads have, and counts their accesses as its own', async () => {
  const { processes } = await running([a, thread('t', { read: 'a', page: 1 }, thread('u', { sleep: '5ms' }))]);
  expect(processes).toMatchObject([{ name: 'p', outcome: 'exited', loads: 512, stores: 2 }]);
  expect(processes[0].seconds).toBeGreaterThan(0.005);
});

test('threads run side by side', async () => {
  const busy = { write: 'a', for: '1ms' };
  expect((await running([a, thread('t', busy), busy, { join: 't' }])).of.p.seconds).toBeLessThan(0.0012);
});

test("a kill ends every thread, and a thread's bus error its process", async () => {
  const steps = [a, { send: 'a' }, thread('t', { sleep: '2ms' }, { read: 'a' }), { sleep: '10s' }];
  const outcomeAfter = async (fault) => (await running(steps, { events: [{ at: '1ms', ...fault }] })).of.p;
  expect(await outcomeAfter({ kill: 'p' })).toMatchObject({ outcome: 'killed', loads: 0 });
  const platform = { l1: { size: '1KiB' }, l2: { size: '4KiB' } };
  const { of } = await running(steps, { platform, events: [{ at: '1ms', crash: 'node1' }] });
  expect(of.p.outcome).toBe('bus-error');
});

test("a thread's lock holds for the whole process, and its buffers outlive it", async () => {
  const steps = [a, { send: 'a' }, { sleep: '1ms' }, thread('t', { lock: 'a' }, { alloc: 'b', size: '4KiB' })];
  const { of } = await running([...steps, { join: 't' }, { send: 'b' }, { sleep: '1s' }], { until: '100ms' });
  expect(of.p).toMatchObject({ peakRemotePages: 2, remotePages: 1 });
});

test('`page` pins or discards that page alone', async () => {
  const remoteAfter = async (...steps) =>
    (await running([{ ...a, size: '16KiB' }, ...steps, { send: 'a' }, { sleep: '1s' }], { until: '100ms' })).of.p
      .remotePages;
  expect(await remoteAfter({ pin: 'a', page: 1 }, { pin: 'a', page: 3 })).toBe(2);
  expect(await remoteAfter({ discard: 'a', page: 2 })).toBe(3);
});

test.each([
  ['the last page of "a" is page 1', [a, { read: 'a', page: 2 }]],
  ['frees "a" while another may use it; join "t" first', [a, thread('t', { read: 'a' }), { free: 'a' }]],
  ['gives "a" to a device while another may', [a, thread('t', { discard: 'a' }), { pin: 'a', device: true }]],
  ['"u" is not a thread that these steps have started', [thread('t'), { join: 'u' }]],
  ['already has a thread "t"', [thread('t', thread('t'))]],
  ['the buffer "a" has been freed', [a, thread('t', { free: 'a' }), { join: 't' }, { read: 'a' }]],
])('refuses a script: %s', async (reason, steps) => {
  await expect(run({ processes: [script('p', steps)] })).rejects.toThrow(reason);
});
