import { expect, test } from 'vitest';
import { WRITABLE } from '../../machines/hardware/translation.js';
import { ms, us } from '../../machines/units.js';
import { lane, remote, rig, sweep } from './rig.js';

/** At 1.2 GHz. */
const computeFor = (milliseconds) => [sweep(1000 * milliseconds, [], 1200)];

function* forever() {
  for (;;) yield sweep(512, [lane(0, 8)], 100);
}

test('an idle board costs no event', () => {
  const { sim } = rig();
  sim.run();
  expect([sim.nowNs, sim.delivered]).toEqual([0, 0]);
});

test.each([
  [0, 0],
  [1, 60],
  [4, 60],
  [8, 120],
])('%i threads of 60 ms take %i ms on four cores', (threads, milliseconds) => {
  const { sim, start } = rig();
  const job = start(Array.from({ length: threads }, () => computeFor(60)));
  sim.run();
  expect(job.heard[0].atNs / 1e6).toBeGreaterThan(milliseconds - 1e-6);
  expect(job.heard[0].atNs / 1e6).toBeLessThanOrEqual(milliseconds * 1.05);
});

test.each(['burst', 'line'])('a thread that never ends shares its core (%s)', (detail) => {
  const { sim, start } = rig({ platform: { cores: 1, pl: { latency: '20us' } }, detail });
  start([[sweep(1e6, [lane(0, 64)])]], { memoryOf: remote });
  const other = start([computeFor(1)]);
  sim.run(ms(40));
  expect(other.heard).toMatchObject([{ type: 'finished' }]);
});

test('a fault stops one thread, touches nothing, and is tried again on resume', () => {
  const { sim, start } = rig();
  const job = start([computeFor(1), [sweep(3, [lane(4096, 4096, true)])]], { pages: 4 });
  job.entries[2] &= ~WRITABLE;
  sim.run();
  expect(job.heard).toMatchObject([{ type: 'pageFault', thread: 1, page: 2, writes: true }]);
  expect(job.touches.map(({ page }) => page)).toEqual([1]);
  job.entries[2] |= WRITABLE;
  job.send({ type: 'resume', thread: 1 });
  sim.run();
  expect(job.heard[1].type).toBe('finished');
  expect(job.touches.map(({ page }) => page)).toEqual([1, 2, 3]);
  expect(job.counters.stores).toBe(3);
});

test('a page that always hits is touched in each quantum, and faults once it is unmapped', () => {
  const { sim, start } = rig();
  const job = start([[sweep(1e9, [lane(0, 0)], 100)]], { pages: 1 });
  sim.run(ms(100));
  expect(job.touches.at(-1).atNs).toBeGreaterThan(ms(95));
  job.entries[0] = 0;
  job.cores.invalidate(0, 1);
  sim.run(ms(110));
  expect(job.heard).toMatchObject([{ type: 'pageFault', page: 0, writes: false }]);
});

test('pages that are swept again and again are touched at least every 100 ms, however old the job', () => {
  const { sim, start } = rig();
  const job = start([Array(200).fill(sweep(10_000, [lane(0, 8)], 4000))]);
  sim.run();
  const times = job.touches.filter(({ page }) => page === 0).map(({ atNs }) => atNs);
  expect(times.at(-1)).toBeGreaterThan(ms(6000));
  expect(Math.max(...times.slice(1).map((atNs, i) => atNs - times[i]))).toBeLessThanOrEqual(ms(100));
});

test('stop frees the core at once, and late answers are harmless', () => {
  const { sim, start } = rig({ platform: { cores: 1 } });
  const job = start([forever()], { memoryOf: remote });
  const next = start([computeFor(1)]);
  sim.run(us(30));
  job.send({ type: 'stop' });
  job.send({ type: 'resume', thread: 0 });
  sim.run();
  expect(job.heard).toEqual([]);
  expect(next.heard[0].atNs).toBeCloseTo(us(1030), 0);
});

test('a thread waits until another lets it go', () => {
  const { sim, start } = rig();
  let open = false;
  function* opener() {
    yield* computeFor(5);
    yield { kind: 'wait' };
    open = true;
  }
  const job = start([[{ kind: 'wait', until: () => open }, ...computeFor(2)], opener()]);
  sim.run();
  expect(job.heard[0].atNs).toBeCloseTo(ms(7), 0);
});
