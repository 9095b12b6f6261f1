import { readdirSync, readFileSync } from 'node:fs';
import { check, components, run } from 'farpage';
import { describe, expect, test } from 'vitest';
import { script, tenant } from '../run/scenarios.js';
import { followed } from './slips.js';

const standard = (kind, name) => components[kind].machine.implementations.actions[name];
const changed = (kind, name, action) => ({ [kind]: components[kind].provide({ actions: { [name]: action } }) });
const tiny = {
  topology: { kind: 'testbed', memory: '256KiB', lends: '64KiB' },
  monitor: { migrateBelow: '99%', returnAbove: '100%' },
};
const broken = async (scenario) =>
  (await run({ until: '100ms', ...scenario })).violations.map(({ invariant }) => invariant);

test('a second thread that waits for a page, and is never woken, is found', async () => {
  const own = followed('allocator', 'parkUntilRemapped', ({ parked }) => {
    const last = parked.at(-1);
    if (parked.some((other) => other !== last && other.task === last.task && other.page === last.page)) parked.pop();
  });
  const { violations } = await check({ components: own }, { only: 'answered', first: true, runs: 1000 });
  expect(violations).toHaveLength(1);
});

test('a page that a fork leaves out is lost at the fork, though nobody reads it', async () => {
  const own = changed('allocator', 'shareWithChild', (args) => {
    const { memory } = args.context;
    memory.point = () => {};
    standard('allocator', 'shareWithChild')(args);
    delete memory.point;
  });
  const steps = [
    { alloc: 'a', size: '8KiB' },
    { fork: 'child', steps: [{ write: 'a' }, { read: 'a' }] },
  ];
  const { violations } = await run({ components: own, processes: [script('p', steps)] });
  expect(violations[0].message).toBe('child\'s page 0 of "a" does not hold what its parent last wrote there');
});

test('a page that is overwritten is found when its process exits', async () => {
  const own = followed('allocator', 'pinPages', ({ memory }) => memory.map.writeTags(1, 1, 0));
  const processes = [script('p', [{ alloc: 'a', size: '8KiB' }, { pin: 'a' }])];
  expect(await broken({ components: own, processes })).toEqual(['data-integrity']);
});

test("a batch that is labelled as a policy's is still held to the thresholds", async () => {
  const eager = components.monitor.provide({
    guards: { memoryIsShort: ({ context }) => !context.exhausted.has('pressure') },
    actions: {
      chooseColdPages: (args) => {
        standard('monitor', 'chooseColdPages')(args);
        if (args.context.batch !== undefined) args.context.batch.reason = 'policy';
      },
    },
  });
  const monitor = { migrateBelow: '10%', returnAbove: '100%' };
  expect(await broken({ ...tiny, monitor, components: { monitor: eager }, processes: [tenant('p', '8KiB')] })).toEqual([
    'thresholds',
  ]);
});

test('a monitor that reports no batch is still held to fairness', async () => {
  const own = components.monitor.provide({
    actions: {
      chooseColdPages: (args) => {
        const { context } = args;
        const { config } = context;
        context.config = { ...config, select: { rank: ({ name }) => Number(name !== 'first') } };
        standard('monitor', 'chooseColdPages')(args);
        context.config = config;
      },
      sendFramesAndOwner: (args) =>
        standard('monitor', 'sendFramesAndOwner')({ context: { ...args.context, host: mute(args.context.host) } }),
    },
  });
  const mute = (host) => ({ nowNs: () => host.nowNs(), newId: () => host.newId(), report: () => {} });
  const scenario = {
    ...tiny,
    monitor: { ...tiny.monitor, idleAfter: '0ms' },
    kernel: { batchPages: 1 },
    processes: [tenant('first', '16KiB'), tenant('second', '16KiB')],
  };
  expect(await broken({ ...scenario, components: { monitor: own } })).toEqual(['fairness']);
});

test('a shadow in a section that has been recalled is found', async () => {
  const own = changed('allocator', 'remapPages', (args) => {
    const [section] = args.context.memory.migration.sections;
    Object.defineProperty(section, 'status', { value: 'online', configurable: true });
    standard('allocator', 'remapPages')(args);
    delete section.status;
  });
  const processes = [script('p', [{ alloc: 'a', size: '4KiB' }, { send: 'a' }, { sleep: '1s' }])];
  const scenario = {
    ...tiny,
    kernel: { migration: 'transactional' },
    processes,
    events: [{ at: '1ms', reclaim: 'node1' }],
  };
  const { violations } = await run({ ...scenario, until: '100ms', components: own });
  expect(violations[0].message).toMatch(/is kept as a shadow in a section that is leaving/);
});

test('the story of a failed copy names the failure, and each frame that is left with its state', async () => {
  const careless = changed('migrator', 'restoreSources', ({ context }) =>
    context.ports.allocator.send({ type: 'restore', sources: [], targets: [], lostLender: 1 }),
  );
  careless.migrator = careless.migrator.provide({ guards: { hasPagesLeft: () => false } });
  const scenario = {
    ...tiny,
    components: careless,
    processes: [tenant('p', '4KiB')],
    events: [{ at: '0ms', crash: 'node1' }],
  };
  const [{ story }] = (await check(scenario, { only: 'no-leak', runs: 1 })).violations;
  const lines = story.map((line) => line.replace(/^.*?s {2}/, ''));
  expect(lines).toContain('The copy to frame 64 fails, as node1 does not answer.');
  expect(lines.at(-1)).toMatch(/has left frame \d+ unmapped and locked, frame 64 reserved/);
  expect(new Set(lines).size).toBe(lines.length);
});

test('a pass says what was not generated for a monitor that may not expect it', async () => {
  const own = { components: { monitor: components.monitor.provide({}) } };
  const left = async (scenario) => (await check(scenario, { runs: 1 })).notGenerated;
  expect(await left(own)).toEqual([expect.stringMatching(/^poison.*your monitor/), expect.stringMatching(/^groups/)]);
  expect(await left({ ...own, monitor: { lease: '2ms' } })).toEqual([expect.stringMatching(/^groups/)]);
  expect(await left({})).toBeUndefined();
});

describe('in a pool', () => {
  const host = (name) => ({ name, memory: '128KiB' });
  const filling = [{ alloc: 'x', size: '32KiB' }, { send: 'x' }, { sleep: '150ms' }];
  const pool = {
    platform: { pl: { timeout: '300us', retries: 4 } },
    topology: {
      nodes: [host('a'), host('b'), { name: 'card', memory: '144KiB', lends: '16KiB' }],
      switches: ['s'],
      links: ['a', 'b', 'card'].map((node) => [node, 's']),
      borrow: { a: ['card'], b: ['card'] },
    },
    monitor: { lending: 'dynamic', lease: '20ms', migrateBelow: '95%', returnAbove: '100%', idleAfter: '0ms' },
    processes: [
      { ...script('p', filling), node: 'a' },
      { ...script('q', filling), node: 'b', start: '2ms' },
    ],
    until: '200ms',
  };

  test("a host that never hears of a dead host's memory is found, while letters to the dead are still tried", async () => {
    const scenario = { ...pool, events: [{ at: '5ms', crash: 'a' }] };
    expect(await broken(scenario)).toEqual([]);
    expect(await broken({ ...scenario, components: changed('lender', 'tellTheRefused', () => {}) })).toEqual([
      'loans-honoured',
    ]);
  });

  test('a host that is cut off for an outage shorter than its lease is found', async () => {
    const hasty = changed('warden', 'reportLapses', (args) => {
      const { pings } = args.context;
      for (const [borrower, count] of pings) if (count === 4) pings.set(borrower, 5);
      standard('warden', 'reportLapses')(args);
    });
    const scenario = { ...pool, events: [{ at: '5ms', cut: ['a', 's'], for: '17ms' }] };
    expect(await broken(scenario)).toEqual([]);
    expect(await broken({ ...scenario, components: hasty })).toEqual(['capacity-returns']);
  });
});

test('a host is not blamed for a fresh page behind a fence of which it has not heard', async () => {
  const scenario = {
    topology: { kind: 'testbed', memory: '256KiB', lends: '16KiB' },
    processes: [
      {
        ...script('p', [{ alloc: 'a', size: '4KiB' }, { sleep: '1ms' }, { alloc: 'b', size: '4KiB' }]),
        interleave: { local: 0, node1: 1 },
      },
    ],
    events: [
      { at: '0ms', delay: ['node0.mailbox', 'node0.borrower'], by: '200ms' },
      { at: '200us', reclaim: 'node1', from: 'node0', force: '0us' },
    ],
  };
  const { violations, processes } = await run({ ...scenario, calm: true });
  expect([violations, processes[0].outcome]).toEqual([[], 'bus-error']);
});

// Each is a rare run of a long check, in which a rule or the protocol was once at fault.
test.each(readdirSync('test/check/survived'))('hardened survives %s', async (file) => {
  const { violations, nodes } = await run(JSON.parse(readFileSync(`test/check/survived/${file}`, 'utf8')));
  expect([violations, nodes[0].pagesOut > 0]).toEqual([[], true]);
});
