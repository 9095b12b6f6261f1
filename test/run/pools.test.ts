import { check, run } from 'farpage';
import { expect, test } from 'vitest';
import fairShare from '../../examples/fabric-manager.js';
import { PAGES_A_MIB, runClean, script } from './scenarios.js';

const HOSTS = ['h0', 'h1'];
const pool = (monitor, processes, events = [], more = {}) => ({
  platform: 'cxl-switch',
  until: '200ms',
  topology: {
    nodes: [...HOSTS.map((name) => ({ name, memory: '4MiB' })), { name: 'card', memory: '8MiB', lends: '8MiB' }],
    switches: ['sw'],
    links: [...HOSTS, 'card'].map((name) => [name, 'sw']),
    borrow: { h0: ['card'], h1: ['card'] },
  },
  monitor: { lending: 'dynamic', ...monitor },
  processes,
  events,
  ...more,
});
const far = (name, node, size, then = [], start = 0) =>
  script(name, [{ alloc: 'd', size }, ...then, { sleep: '10s' }], { node, start, remote: ['d'] });
const outcomes = ({ processes }) => processes.map(({ outcome }) => outcome);
const farMiB = ({ remotePages }) => remotePages / PAGES_A_MIB;

test("with a lease, a dead host's extents come back, and without one they do not", async () => {
  const processes = [far('a', 'h0', '7MiB'), far('b', 'h1', '6MiB', [{ read: 'd' }], '100ms')];
  const events = [{ at: '50ms', crash: 'h0' }];
  const { of, nodes } = await runClean(pool({ lease: '20ms' }, processes, events));
  expect([of.b.outcome, farMiB(of.b), nodes[2].hosted.pages / PAGES_A_MIB]).toEqual(['running', 6, 6]);
  const without = await runClean(pool({}, processes, events));
  expect([without.of.b.outcome, without.nodes[2].strandedPages, nodes[2].strandedPages]).toEqual([
    'oom',
    7 * PAGES_A_MIB,
    undefined,
  ]);
});

test('a cut that is shorter than the lease costs nothing, whenever it begins', async () => {
  for (const at of ['50ms', '51ms', '53ms', '54.5ms']) {
    const processes = [far('a', 'h0', '1MiB', [{ sleep: '100ms' }, { read: 'd' }])];
    const result = await runClean(pool({ lease: '20ms' }, processes, [{ at, cut: ['h0', 'sw'], for: '19ms' }]));
    expect(outcomes(result)).toEqual(['running']);
  }
});

test('after a longer one, only a process that touches what it had there dies, and the host borrows again', async () => {
  const processes = [
    far('toucher', 'h0', '1MiB', [{ sleep: '120ms' }, { read: 'd' }]),
    far('sleeper', 'h0', '1MiB'),
    script('local', [{ alloc: 'd', size: '1MiB' }, { sleep: '120ms' }, { read: 'd' }], { node: 'h0' }),
    far('later', 'h0', '6MiB', [{ read: 'd' }], '150ms'),
  ];
  const result = await runClean(pool({ lease: '20ms' }, processes, [{ at: '50ms', cut: ['h0', 'sw'], for: '40ms' }]));
  expect(outcomes(result)).toEqual(['bus-error', 'running', 'exited', 'running']);
  expect([result.nodes[0].pagesLost, farMiB(result.of.later)]).toEqual([2 * PAGES_A_MIB, 6]);
});

test.each(['cxl-switch', 'exanest'])(
  'on %s, a fence stops even a program whose lines are all in its cache',
  async (platform) => {
    const processes = [far('a', 'h0', '4KiB', [{ write: 'd', for: '3ms' }])];
    const events = [
      { at: '1ms', cut: ['sw', 'h0'], oneWay: true },
      { at: '2ms', reclaim: 'card', from: 'h0', force: 0 },
    ];
    expect(outcomes(await runClean(pool({}, processes, events, { platform, until: '200ms' })))).toEqual(['bus-error']);
  },
);

test.each(['dynamic', 'static'])(
  'under %s lending, a recall by size takes just that from one host',
  async (lending) => {
    const processes = [far('a', 'h0', '4MiB', [{ sleep: '100ms' }, { read: 'd' }]), far('b', 'h1', '4MiB')];
    const { of } = await runClean(
      pool({ lending }, processes, [{ at: '50ms', reclaim: 'card', from: 'h0', size: '1536KiB' }]),
    );
    expect([of.a.outcome, farMiB(of.a), farMiB(of.b)]).toEqual(['running', 2.5, 4]);
  },
);

test('a pinned page holds a recall up, unless it has force', async () => {
  const processes = [
    far('a', 'h0', '2MiB', [{ pin: 'd' }, { sleep: '150ms' }, { read: 'd' }]),
    far('b', 'h1', '8MiB', [], '100ms'),
  ];
  const under = async (force) => {
    const { of } = await runClean(pool({}, processes, [{ at: '50ms', reclaim: 'card', from: 'h0', force }]));
    return [of.a.outcome, farMiB(of.b)];
  };
  expect([await under(undefined), await under('10ms'), await under('1s')]).toEqual([
    ['running', 6],
    ['bus-error', 8],
    ['running', 6],
  ]);
});

test('a host that is only slow is cut off too, and lives on', async () => {
  const processes = [far('a', 'h0', '1MiB'), far('later', 'h0', '1MiB', [{ read: 'd' }], '150ms')];
  const events = [{ at: '50ms', delay: ['h0', 'sw'], by: '30ms', for: '20ms' }];
  const result = await runClean(pool({ lease: '20ms' }, processes, events));
  expect([outcomes(result), result.nodes[0].pagesLost, farMiB(result.of.later)]).toEqual([
    ['running', 'running'],
    256,
    1,
  ]);
});

test('a grant that comes late in the calm does not keep the pings going for ever', async () => {
  const processes = [
    script('a', [{ alloc: 'd', size: '3600KiB' }, { send: 'd' }, { sleep: '5ms' }], { node: 'h0' }),
    far('b', 'h1', '4KiB'),
  ];
  const events = [
    { at: '0ms', delay: ['card.mailbox', 'card.lender'], by: '100ms' },
    { at: '10ms', crash: 'h1' },
  ];
  const scenario = pool({ lease: '2ms', migrateBelow: '99%', returnAbove: '100%' }, processes, events, {
    until: undefined,
    calm: true,
  });
  const { messages, nodes } = await runClean(scenario);
  expect(messages.warden).toBeLessThan(1000);
  expect(nodes[2].strandedPages).toBeUndefined();
});

test('one request gets as many extents as make up its size', async () => {
  const grants = [];
  const watch = () => ({ message: ({ type, more = [] }) => type === 'grant' && grants.push(1 + more.length) });
  const invariants = [{ name: 'grants', description: 'Counts the extents of each grant.', watch }];
  await runClean(pool({ extent: '256KiB' }, [far('a', 'h0', '900KiB')], [], { invariants }));
  expect(grants).toEqual([4]);
});

test('a host that answers in time loses nothing to force', async () => {
  const processes = [far('a', 'h0', '2MiB', [{ sleep: '150ms' }, { read: 'd' }])];
  const { of } = await runClean(pool({}, processes, [{ at: '50ms', reclaim: 'card', from: 'h0', force: '20ms' }]));
  expect([of.a.outcome, farMiB(of.a)]).toEqual(['running', 0]);
});

test('a frame that was poisoned under one host is never given to the next', async () => {
  const processes = [far('a', 'h0', '2MiB'), far('b', 'h1', '8MiB', [{ write: 'd' }, { read: 'd' }], '100ms')];
  const events = [
    { at: '40ms', poison: 'a', buffer: 'd', page: 300 },
    { at: '50ms', reclaim: 'card', from: 'h0' },
  ];
  const { of, nodes } = await runClean(pool({}, processes, events));
  expect([of.a.outcome, of.b.outcome, of.b.remotePages, nodes[2].badFrames]).toEqual(['running', 'running', 2047, 1]);
});

test("the example's manager evens the hosts' shares out, which the lender alone does not", async () => {
  const { manager, ...monitor } = fairShare.monitor;
  expect((await runClean(fairShare)).processes.map(farMiB)).toEqual([8, 8]);
  expect((await runClean({ ...fairShare, monitor })).processes.map(farMiB)).toEqual([14, 2]);
});

test("the example's manager leaves an odd extent where it is", async () => {
  const { manager } = fairShare.monitor;
  const tenants = HOSTS.map((node) =>
    script(`on-${node}`, [{ alloc: 'd', size: '3MiB' }, { send: 'd' }, { sleep: '1s' }], { node }),
  );
  const scenario = pool({ manager, extent: '1MiB', migrateBelow: '99%', returnAbove: '100%' }, tenants);
  Object.assign(scenario.topology.nodes[2], { memory: '3MiB', lends: '3MiB' });
  const { processes, nodes } = await runClean(scenario);
  expect([processes.map(farMiB).sort(), nodes[0].pagesBack + nodes[1].pagesBack]).toEqual([[1, 2], 0]);
});

test("a manager's decisions are counted, told and open to an invariant", async () => {
  const stingy = { ...fairShare, until: '60ms', monitor: { ...fairShare.monitor, ...deciding({ grantBytes: 0 }) } };
  const { decisions, violations } = await run({ ...stingy, processes: [far('a', 'early', '8KiB')] });
  expect(decisions).toEqual([{ lender: 'card', host: 'early', decisions: 1, refusals: 1, recalledBytes: 0 }]);
  expect(violations).toMatchObject([{ invariant: 'share-is-granted' }]);
  const [{ story }] = (await check({ ...stingy, processes: [far('a', 'early', '8KiB')] }, { runs: 1 })).violations;
  expect(story.join('\n')).toContain('early asks for 8 KiB while 16 MiB is spare: the manager refuses it');
});

const deciding = (decision) => ({ manager: { name: 'm', decide: () => decision } });

test.each([
  [{}, { reclaim: 'card', size: '1MiB' }, 'needs "from"'],
  [{}, { reclaim: 'card', from: 'card' }, 'node "card" does not borrow from "card"'],
  [{}, { reclaim: 'card', from: 'h2' }, 'unknown node "h2"'],
  [{}, { poison: 'a', buffer: 'e' }, 'unknown buffer "e"'],
  [{}, { poison: 'a' }, 'poison needs "buffer"'],
  [{}, { crash: 'h0', force: '1ms' }, 'does not go with crash'],
  [{ lease: 0 }, { crash: 'h0' }, 'at least 1us'],
  [{ manager: { name: 'm', decide: () => ({}) } }, { crash: 'h1' }, 'decide() of the fabric manager "m"'],
  [deciding({ grantBytes: 0, recall: [] }), { crash: 'h1' }, 'unknown key "recall": did you mean "recalls"?'],
  [deciding({ grantBytes: 0, recalls: [{ host: 'h0', sizeBytes: 1, force: 1 }] }), { crash: 'h1' }, 'key "force"'],
  [deciding({ grantBytes: Number.NaN }), { crash: 'h1' }, 'it gave { grantBytes: NaN }'],
  [{ manager: { name: 'm', decide() {} }, lending: 'static' }, { crash: 'h1' }, 'nothing to decide'],
])('%j with %j is refused', (monitor, event, words) =>
  expect(run(pool(monitor, [far('a', 'h0', '4KiB')], [{ at: '1ms', ...event }]))).rejects.toThrow(words),
);
