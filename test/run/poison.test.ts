// The first four cases are what Linux 6.12 did under MADV_HWPOISON and MADV_SOFT_OFFLINE.
import { migrators } from 'farpage';
import { describe, expect, test } from 'vitest';
import { statePaths } from '../../machines/states.js';
import { runClean, script } from './scenarios.js';

const base = {
  until: '20ms',
  topology: { kind: 'testbed', memory: '1MiB', lends: '256KiB' },
  kernel: { hugePageSize: '16KiB' },
};
const strike = { at: '5ms', poison: 'p', buffer: 'a', page: 0 };
const holding = (alloc, then, more = {}) =>
  script('p', [{ alloc: 'a', size: '16KiB', ...alloc }, { write: 'a' }, { sleep: '10ms' }, ...then], more);
const discardFirst = { discard: 'a', size: '4KiB' };

describe.each([
  ['local', {}],
  ['far', { remote: ['a'] }],
])('a %s page', (_, place) => {
  const after = (then, event = strike, alloc = {}, kernel = {}) =>
    runClean({
      ...base,
      kernel: { ...base.kernel, ...kernel },
      processes: [holding(alloc, then, place)],
      events: [event],
    });
  const badFrames = ({ nodes }) => nodes.reduce((sum, node) => sum + (node.badFrames ?? 0), 0);

  test('that is poisoned kills the process that loads it, and no other', async () => {
    expect((await after([{ read: 'a' }])).of.p.outcome).toBe('bus-error');
    const unread = await after([]);
    expect([unread.of.p.outcome, unread.nodes[0].pagesLost, badFrames(unread)]).toEqual(['exited', 1, 1]);
  });

  // `data-integrity` holds each read to the last write, or to zeros after a discard.
  test('reads as zeros once it has been discarded', async () =>
    expect((await after([discardFirst, { read: 'a' }])).of.p.outcome).toBe('exited'));

  test('next to a poisoned one in a huge page keeps its data, and the huge page is split', async () => {
    const result = await after([discardFirst, { read: 'a' }], strike, { huge: true }, { migration: 'batched' });
    expect([result.of.p.outcome, result.nodes[0].pagesLost]).toEqual(['exited', 1]);
    // The frame can be retired while its neighbours are in use only if the huge page has been split.
    const events = [strike, { when: { part: 'frame', enters: 'use.retired' }, kill: 'p' }];
    const kernel = { ...base.kernel, migration: 'batched' };
    const watched = await runClean({ ...base, kernel, processes: [holding({ huge: true }, [], place)], events });
    expect(watched.of.p.outcome).toBe('killed');
  });

  test('that is soft-offlined keeps its data, and stays in its tier', async () => {
    const result = await after([{ read: 'a' }, { sleep: '1s' }], { ...strike, soft: true });
    expect([result.of.p.outcome, result.nodes[0].pagesLost, badFrames(result)]).toEqual(['running', undefined, 1]);
    expect(result.of.p.remotePages).toBe(place.remote ? 4 : 0);
  });

  test('is lost to a child too, whether it was forked before or after', async () => {
    const child = (name, wait) => ({ fork: name, steps: [{ sleep: wait }, { read: 'a' }] });
    const steps = [
      { alloc: 'a', size: '16KiB' },
      child('before', '10ms'),
      { sleep: '10ms' },
      child('after', '1ms'),
      { sleep: '5ms' },
    ];
    const { processes } = await runClean({ ...base, processes: [script('p', steps, place)], events: [strike] });
    expect(processes.map(({ outcome }) => outcome)).toEqual(['exited', 'bus-error', 'bus-error']);
  });
});

test('a poisoned page is not moved', async () => {
  const steps = [{ alloc: 'a', size: '16KiB' }, { sleep: '10ms' }, { send: 'a' }, { sleep: '1s' }];
  const monitor = { migrateBelow: '99.9%', returnAbove: '100%' };
  const { nodes } = await runClean({ ...base, monitor, processes: [script('p', steps)], events: [strike] });
  expect(nodes[0].pagesOut).toBe(3);
});

test.each(Object.keys(migrators))('no state of %s loses poison that strikes in it', async (migration) => {
  const processes = [holding({}, [{ read: 'a' }], { remote: ['a'] })];
  const fates = new Set();
  for (const enters of statePaths(migrators[migration].machine)) {
    const { at, ...poison } = strike;
    const events = [{ when: { part: 'node0.migrator', enters }, ...poison }];
    const { of, nodes } = await runClean({ ...base, kernel: { migration }, processes, events });
    fates.add(`${nodes[0].pagesLost ?? 0} lost, ${of.p.outcome}`);
  }
  // Some states are never entered, or are entered before the page has a frame.
  expect(fates).toEqual(new Set(['1 lost, bus-error', '0 lost, exited']));
});

test('a result says when poison has struck nothing', async () => {
  const { nodes } = await runClean({ ...base, processes: [holding({}, [])], events: [{ ...strike, page: 4 }] });
  expect(nodes[0].poisonsMissed).toBe(1);
});
