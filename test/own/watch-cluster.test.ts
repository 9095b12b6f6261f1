import { check, component, run, us } from 'farpage';
import { expect, test } from 'vitest';
import { setup } from 'xstate';
import { countsHolders, finishes, grantsToAll, idler, mutex, wired } from './lock.js';

const watching = (watchCluster, keys = {}) => ({
  topology: wired(),
  invariants: [{ name: 'mine', watchCluster }],
  ...keys,
});

test.each([
  ['no node', {}],
  ['a node and a process', { hasNode: true }],
])('with %s, a lock that is granted to all is caught, and a sound one passes', async (_, keys) => {
  const scenario = (lock) => ({
    topology: wired({ ...keys, lock }),
    invariants: [mutex],
    processes: keys.hasNode ? [idler] : [],
  });
  const sound = await check(scenario(undefined), { runs: 30 });
  expect(sound.violations).toEqual([]);
  expect(sound.exercised.mutex).toBeGreaterThan(20);
  expect(sound.coverage.lockClient).toMatchObject({ transitions: 4, missed: ['(any state): grant'] });
  const [{ invariant, story }] = (await check(scenario(grantsToAll), { runs: 3 })).violations;
  expect(invariant).toBe('mutex');
  expect(story.at(-2)).toContain('b gets "grant" from server, and goes to holding');
});

test("it is called once, and sees each message with its sender, and each part's states", async () => {
  const seen = [];
  const hooks = (cluster) => {
    seen.push('begun');
    return {
      message: ({ type }, part, from) => [part, from].includes('a') && seen.push(`${from} ${type} ${part}`),
      stepped: (part, state) => part === 'a' && seen.push(state),
      settled: () => seen.push(`${cluster.part('server').context().queue.length} wait at ${cluster.nowNs()}`),
    };
  };
  const { messages } = await run(watching(hooks));
  expect(seen).toEqual([
    ...['begun', 'thinking', 'waiting', 'a acquire server', 'server grant a', 'holding', 'done', 'a release server'],
    '0 wait at 225000',
  ]);
  expect(messages).toMatchObject({ lockServer: 4, lockClient: 2, monitor: 0 });
});

test("it sees a node's parts too, beside watch", async () => {
  const [ofCluster, ofNode] = [[], []];
  const noting = (list) => () => ({
    message: ({ type }, part) => part.startsWith('node') && list.push(`${part} ${type}`),
  });
  const invariants = [{ name: 'both', watch: noting(ofNode), watchCluster: noting(ofCluster) }];
  const { unwatched } = await run({ topology: wired({ hasNode: true }), processes: [idler], invariants });
  expect(ofCluster).toContain('node.allocator spawn');
  expect(ofCluster).toEqual(ofNode);
  expect(unwatched).toBeUndefined();
});

test('the end waits for parts that outlast the processes', async () => {
  const processes = [{ name: 'brief', workload: { kind: 'script', steps: [] } }];
  for (const calm of [false, true]) {
    const result = await run({ topology: wired({ hasNode: true }), processes, calm, invariants: [finishes] });
    expect(result.violations).toEqual([]);
    expect(result.unexercised).not.toContain('finishes');
  }
});

test.each([
  ['whose end was not reached', () => ({ message() {}, settled() {} }), { until: '120us' }],
  ['that never said it had judged', (_cluster, _fail, _judged) => ({ message() {} }), {}],
  ['with no hook', () => ({}), {}],
])('an invariant %s is not counted as exercised', async (_, hooks, keys) => {
  expect((await run(watching(hooks, keys))).unexercised).toContain('mine');
});

test('an invariant that cannot hear the parts is named, with them', async () => {
  const invariants = [
    { name: 'blind', watch: countsHolders },
    { name: 'of-pages', watch: () => ({ pageMoved() {} }) },
  ];
  const scenario = { topology: wired({ lock: grantsToAll, hasNode: true }), processes: [idler], invariants };
  for (const { unwatched } of [await run(scenario), await check(scenario, { runs: 2 })])
    expect(unwatched).toEqual({ blind: ['server', 'a', 'b'] });
});

test.each([
  ['asks for an unknown part "servr": did you mean "server"?', (cluster) => cluster.part('servr')],
  ['"hold": did you mean "held"?', (cluster) => ({ stepped: () => cluster.part('server').isIn('hold') })],
  ['unknown hook "ended": expected one of message, stepped, settled', () => ({ ended() {} })],
  ['must return its hooks', () => {}],
])('bad input: %s', (message, hooks) =>
  expect(run(watching(hooks))).rejects.toMatchObject({ name: 'InputError', message: expect.stringContaining(message) }),
);

const ticking = (id, states) =>
  component({}, setup({ delays: { tick: us(100_000) } }).createMachine({ id, initial: 'on', states }));

test('a part that ticks for ever does not hang a run, and its end is judged only if it rests', async () => {
  const resultOf = (tags) => {
    const ticker = ticking('ticker', { on: { tags, after: { tick: { target: 'on', reenter: true } } } });
    return run(watching(() => ({ settled() {} }), { topology: (cluster) => cluster.add('t', ticker, {}) }));
  };
  expect(await resultOf([])).toMatchObject({ seconds: 10, unexercised: expect.arrayContaining(['mine']) });
  expect((await resultOf(['resting'])).unexercised).not.toContain('mine');
});

test('two charts with one id are counted apart, and two copies of one together', async () => {
  const once = () => ticking('same', { on: { after: { tick: 'off' } }, off: {} });
  const topology = (cluster) => {
    for (const [name, part] of Object.entries({ x: once(), y: once(), z: ticking('same', { on: {} }) }))
      cluster.add(name, part, {});
  };
  expect((await check({ topology }, { runs: 1 })).coverage).toEqual({
    same: { transitions: 1, taken: 1, missed: [], own: true },
    'same (z)': { transitions: 0, taken: 0, missed: [], own: true },
  });
});
