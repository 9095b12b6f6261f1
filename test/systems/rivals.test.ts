import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { chartsOf } from '../../machines/states.js';
import { trials } from '../../properties/arbitraries/trials.js';
import { run } from '../../src/index.js';
import { standardComponents as components, standardComponents } from '../../src/topology/parts.js';

const RUNS = 25;
const RIVALS = ['kram', 'pberry', 'legoos', 'dredbox', 'regions'];
const script = (...steps) => ({ kind: 'script', steps });
const small = { kind: 'star', nodes: 2, memory: '32MiB', lends: '8MiB' };

describe.each(RIVALS)('%s', (system) => {
  test.each([
    [{ kind: 'lmbench', size: '256KiB', stride: 4096 }, 'array'],
    [{ kind: 'stream', kernel: 'triad', array: '256KiB', threads: 2, rounds: 2 }, 'b'],
    [{ kind: 'stencil', grid: [16, 16, 16], steps: 2 }, 'A0'],
    [{ kind: 'hpl', n: 48, nb: 16 }, 'rank0'],
    [{ kind: 'lookup', size: '1MiB', for: '2ms' }, 'table'],
  ])('runs %o with part of it remote, against a baseline', async (workload, buffer) => {
    const processes = [{ name: 'p', workload, remote: { [buffer]: '50%' } }];
    const result = await run({ system, topology: small, processes }, { baseline: true });
    expect(result.violations).toEqual([]);
    expect(result.processes[0].outcome).toBe('exited');
    expect(result.processes[0].peakRemotePages).toBeGreaterThan(0);
    expect(result.processes[0].slowdown).toBeGreaterThan(0.95);
  });

  test('kills only the process that touches what a crashed lender held', async () => {
    const lookups = { kind: 'lookup', size: '4MiB', zipf: 0, for: '1s' };
    const processes = [
      { name: 'reader', start: '1s', workload: lookups, remote: ['table'] },
      { name: 'sleeper', workload: script({ alloc: 'data', size: '64KiB' }, { sleep: '9s' }), remote: ['data'] },
    ];
    const result = await run({ system, topology: small, processes, events: [{ at: '1.001s', crash: 'node1' }] });
    expect(result.processes.map(({ outcome }) => outcome)).toEqual(['bus-error', 'exited']);
    expect(result.violations).toEqual([]);
  });

  test('keeps its invariants, and leaves no process waiting, under generated programs and faults', async () => {
    const evicts = system === 'kram' || system === 'pberry';
    const returns = system !== 'legoos' && system !== 'regions';
    const charts = { ...chartsOf(components), monitor: [], lender: [], borrower: [], mailbox: [] };
    for (const { monitor, events, calm: _, ...trial } of fc.sample(
      trials({ charts, isDynamic: false, isHuge: false, hasOwnMonitor: true, groups: [] }),
      {
        seed: 7,
        numRuns: RUNS,
      },
    )) {
      const { migrateBelow, returnAbove } = monitor;
      const scenario = {
        ...trial,
        system,
        until: '2s',
        monitor: evicts ? { migrateBelow, returnAbove } : {},
        events: events.filter(({ delay, reclaim }) => returns || !(reclaim || /(borrower|lender)$/.test(delay?.[0]))),
      };
      const { violations, processes } = await run(scenario);
      expect(violations, JSON.stringify(scenario)).toEqual([]);
      expect(
        processes.filter(({ outcome }) => outcome === 'running'),
        JSON.stringify(scenario),
      ).toEqual([]);
    }
  });

  test.each([
    ['monitor.select', { monitor: { select: 'strict' } }],
    ['monitor.pages', { monitor: { pages: 'tpp' } }],
    ['monitor.protocol', { monitor: { protocol: 'published' } }],
    ['monitor.idleAfter', { monitor: { idleAfter: '2s' } }],
    ['monitor.lending', { monitor: { lending: 'dynamic' } }],
    ['components.allocator', { components: { allocator: standardComponents.allocator } }],
  ])('refuses %s', (path, keys) =>
    expect(run({ system, processes: [], ...keys })).rejects.toMatchObject({
      name: 'InputError',
      message: expect.stringContaining(`${path}: the system ${system} `),
    }),
  );
});

test.each([
  ['dredbox', { monitor: { migrateBelow: '30%' } }, 'monitor.migrateBelow: the system dredbox has no such setting'],
  ['regions', { monitor: { transparent: true } }, 'monitor.transparent: the system regions has no such setting'],
  ['regions', { events: [{ at: '1s', reclaim: 'node1' }] }, 'the system regions cannot give memory back'],
  ['legoos', { topology: { kind: 'star', nodes: 1 } }, 'node "node0" borrows from nobody'],
])('%s refuses %o', (system, keys, message) =>
  expect(run({ system, processes: [{ name: 'p', workload: script() }], ...keys })).rejects.toThrow(message),
);

test('kram lets a thread use a page before it goes out again, even if the threshold wants all memory free', async () => {
  const { processes } = await run({
    system: 'kram',
    until: '100ms',
    topology: { kind: 'star', nodes: 2, memory: '160KiB', lends: '48KiB' },
    monitor: { migrateBelow: '99%', returnAbove: '100%' },
    processes: [{ name: 'p', workload: script({ alloc: 'data', size: '80KiB' }, { read: 'data' }) }],
    events: [{ at: '0s', delay: ['node0/p', 'node0.allocator'], by: '30us' }],
  });
  expect(processes[0].outcome).toBe('exited');
});
