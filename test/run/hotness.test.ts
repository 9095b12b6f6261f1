import { run } from 'farpage';
import { expect, test } from 'vitest';
import { runClean } from './scenarios.js';

const PAGES = 16;

/** Page N of a far table has 4 N of its lines read, once, within one epoch. A policy reads the list afterwards. */
async function counted(hotness, { reads = true } = {}) {
  const heard = { counts: {}, lost: 0 };
  const start = (node) => ({
    tick() {
      const { pages, lost } = reads ? node.hotList() : { pages: [], lost: 0 };
      const [table] = node.mapped();
      for (const { page, count } of pages) heard.counts[(page.address - table.address) / 4096] = count;
      heard.lost += lost;
      for (const run of table.runs()) if (run.tier === 0) node.move(node.buffers()[0], 1);
      return 5e6;
    },
  });
  function* program(host) {
    yield { op: 'alloc', buffer: 'table', sizeBytes: PAGES * 4096 };
    yield { op: 'sleep', forNs: 11e6 };
    const sweeps = Array.from({ length: PAGES }, (_, page) => ({
      ...{ kind: 'sweep', iterations: 4 * page, instructions: 4 },
      lanes: [{ address: host.addressOf('table') + page * 4096, strideBytes: 64, sizeBytes: 8, writes: false }],
    }));
    yield { op: 'run', threads: [sweeps], timed: true };
    yield { op: 'sleep', forNs: 20e6 };
  }
  const { nodes, of } = await runClean({
    platform: { hotness },
    monitor: { pages: { name: 'reader', description: 'Reads the hot list.', start } },
    processes: [{ name: 'p', workload: { buffers: ['table'], program } }],
  });
  return { ...heard, card: nodes[1].hotness, seconds: of.p.seconds };
}

test("a user's policy reads each unit that reached the threshold, with its count", async () => {
  const { counts, card } = await counted({ threshold: 50 });
  expect([counts, card]).toEqual([
    { 13: 52, 14: 56, 15: 60 },
    { listed: 3, lost: 0, uncounted: 0 },
  ]);
});

test('counters run out, and the hottest units then go unseen', async () => {
  const { counts, card } = await counted({ threshold: 8, counters: 3 });
  expect([counts, card.uncounted]).toEqual([{ 2: 8, 3: 12 }, 480 - 24]);
});

test('a full list loses the newest entries, and says so', async () => {
  const { counts, lost } = await counted({ threshold: 50, list: 1 });
  expect([counts, lost]).toEqual([{ 13: 52 }, 2]);
});

test('downsampling counts one read in so many', async () => {
  const { counts } = await counted({ threshold: 1, downsample: 4 });
  expect(Object.values(counts).reduce((sum, count) => sum + count) / 120).toBeCloseTo(1, 0);
});

test('a large unit gives all its pages', async () => {
  const { counts } = await counted({ threshold: 200, unit: '16KiB' });
  expect(counts).toEqual({ 12: 216, 13: 216, 14: 216, 15: 216 });
});

test("the counters take none of a core's time", async () => {
  const [on, off] = [await counted(true), await counted(false, { reads: false })];
  expect(on.seconds).toBeCloseTo(off.seconds, 9);
});

test.each([
  [{ platform: { hotness: { unit: '3KiB' } } }, 'power of two'],
  [{ platform: { hotness: false }, monitor: { pages: 'hotlist' } }, 'needs the counters'],
])('%j is refused', (scenario, reason) => expect(run(scenario)).rejects.toThrow(reason));
