import { expect, test } from 'vitest';
import { runClean, script } from './scenarios.js';

/** The hot buffer fills the lender, and the cold one fills local memory. */
const full = (pages, kernel, events = [], huge = false) => ({
  until: '60ms',
  platform: { l1: { size: '1KiB' }, l2: { size: '4KiB' } },
  topology: { kind: 'testbed', memory: '320KiB', lends: '64KiB' },
  kernel: { samplePeriod: '5ms', hugePageSize: '16KiB', migration: 'batched', ...kernel },
  monitor: { pages, idleAfter: '2ms', migrateBelow: '20%', returnAbove: '90%' },
  processes: [
    script('p', [
      { alloc: 'hot', size: '64KiB', huge },
      { send: 'hot' },
      { alloc: 'cold', size: '256KiB', huge },
      { sleep: '10ms' },
      { send: 'cold' },
      { read: 'hot', for: '40ms', every: '2ms' },
      { read: 'cold' },
      { sleep: '1s' },
    ]),
  ],
  events,
});

test.each(['histogram', 'damon'])(
  'under %s, hot pages come home with both tiers full only by exchange',
  async (pages) => {
    const promoted = async (exchange) =>
      (await runClean({ ...full(pages, { exchange }), until: '45ms' })).nodes[0].pagesPromoted;
    expect(await promoted(false)).toBe(0);
    expect(await promoted(true)).toBeGreaterThanOrEqual(8);
  },
);

test('huge pages trade places whole', async () => {
  const result = await runClean(full('histogram', { exchange: true }, [], true));
  expect(result.nodes[0].pagesPromoted).toBeGreaterThanOrEqual(16);
  expect(result.of.p.outcome).toBe('running');
  const events = [
    { when: { part: 'node0.frame', enters: 'use.stranded' }, kill: 'p' },
    { at: '55ms', poison: 'p', buffer: 'hot' },
  ];
  // Only a frame of a huge page is ever stranded.
  expect((await runClean(full('histogram', { exchange: true }, events, true))).of.p.outcome).toBe('killed');
});

test.each(['reading', 'writing', 'swapping'])(
  'a page that is held or poisoned while it is %s harms no other',
  async (enters) => {
    const when = { part: 'node0.exchanger', enters };
    const held = await runClean(full('histogram', { exchange: true }, [{ when, busy: 'p', for: '10ms' }]));
    expect(held.of.p.outcome).toBe('running');
    const poisoned = await runClean(full('histogram', { exchange: true }, [{ when, poison: 'p', buffer: 'hot' }]));
    expect([poisoned.of.p.outcome, poisoned.nodes[0].pagesLost]).toEqual(['bus-error', 1]);
  },
);

test.each(['freezing', 'reading', 'writing'])(
  'a lender that dies while it is %s takes no local page along',
  async (enters) => {
    const events = [{ when: { part: 'node0.exchanger', enters }, crash: 'node1' }];
    const scenario = full('histogram', { exchange: true }, events);
    const owner = script('owner', [
      { sleep: '5ms' },
      { alloc: 'cold', size: '256KiB' },
      { send: 'cold' },
      { sleep: '40ms' },
      { read: 'cold' },
    ]);
    const reader = script('reader', [
      { alloc: 'hot', size: '64KiB' },
      { send: 'hot' },
      { sleep: '10ms' },
      { read: 'hot', for: '40ms', every: '2ms' },
    ]);
    const { of, nodes } = await runClean({
      ...scenario,
      platform: { ...scenario.platform, pl: { timeout: '300us', retries: 2 } },
      monitor: { ...scenario.monitor, migrateBelow: '80%' },
      processes: [reader, owner],
    });
    expect([of.reader.outcome, of.owner.outcome, nodes[0].lostLenders]).toEqual(['bus-error', 'exited', ['node1']]);
  },
);
