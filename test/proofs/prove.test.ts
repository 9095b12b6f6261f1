import { check, component, components, port, prove, us } from 'farpage';
import { describe, expect, test } from 'vitest';
import { assign, createMachine } from 'xstate';
import { launcher } from '../campaign/rig.js';
import { scratch } from '../files/scratch.js';
import * as lock from '../own/lock.js';
import crashing from './declared-crash.js';
import livelock from './livelock.js';
import { forbidding } from './order.js';
import { PAGE, searched, small } from './rig.js';

const { folder, save } = scratch();
const { farpage, start } = launcher(folder);
const ORDERS = ['abc', 'acb', 'bac', 'bca', 'cab', 'cba'];
const namesOf = ({ violations }) => violations.map(({ invariant }) => invariant);
const context = ({ input }) => ({ ...input });

describe('an invariant with a history', () => {
  test.each(ORDERS)('in a closure sees the order %s', async (order) => {
    expect((await prove(forbidding(order))).violations).toMatchObject([{ message: `order ${order}` }]);
  });

  test('in a closure is proved if each run can be tried', async () => {
    expect(await prove(forbidding('none'))).toMatchObject({ proved: true, notProvedBecause: [], states: 16 });
  });

  test.each(ORDERS)('sees the order %s in a random check too', async (order) => {
    expect(namesOf(await check(forbidding(order), { first: true }))).toEqual(['order']);
  });

  test('in a closure that is seldom called is rewound, and so keeps the search quick', async () => {
    const watch = (_, fail) => {
      let moves = 0;
      return { pageMoved: () => ++moves > most && fail(`${moves} moves`) };
    };
    const scenario = small([...PAGE, { lock: 'a' }, { sleep: '1s' }], { invariants: [{ name: 'few', watch }] });
    let most = 2;
    expect(await searched(scenario, { effort: { leastRuns: 1, mostSteps: 100, stride: 10 } })).toEqual(
      expect.objectContaining({ breaches: [], doubts: [] }),
    );
    most = 1;
    const { breaches, unrestorable } = await searched(scenario, {
      effort: { leastRuns: 1, mostSteps: 100, stride: 10 },
    });
    expect([breaches[0].invariant, unrestorable]).toEqual(['few', undefined]);
  });

  test('on a node has the hooks of the built-in ones', async () => {
    const watch = (_, fail) => {
      const frames = new Set();
      const accessed = (_space, _page, frame) => frames.add(frame).size > 1 && fail('two frames');
      return { state: { frames }, accessed };
    };
    const scenario = small([...PAGE, { read: 'a' }], { invariants: [{ name: 'stays', description: '', watch }] });
    expect(namesOf(await prove(scenario, { first: true }))).toEqual(['stays']);
  });
});

test('a link holds back as many messages as it is allowed', async () => {
  const send = ({ context }) => context.ports.link.send({ type: 'tick' });
  const charts = [
    { id: 'a', context, ...ticking({ ...again, actions: send }) },
    { id: 'b', on: { tick: {} } },
  ];
  const parts = charts.map((chart) => component({ link: port() }, createMachine(chart)));
  const topology = (cluster) => cluster.connect(...parts.map((part) => cluster.add(part.kind, part, {}).link));
  // One more than that is on its way for a moment.
  expect([(await prove({ topology }, { hold: 1 })).states, (await prove({ topology })).states]).toEqual([3, 5]);
});

test('a hang is found in a random check though another node keeps trying a cut link', async () => {
  const scenario = small(
    [
      { alloc: 'a', size: '4KiB' },
      { fork: 'child', steps: [{ write: 'a' }] },
    ],
    {
      monitor: {},
      components: { process: components.process.provide({ actions: { resumeThread: () => {} } }) },
      events: [
        { at: '0s', reclaim: 'lender' },
        { at: '0s', cut: ['host', 'lender'] },
      ],
    },
  );
  expect(namesOf(await check(scenario, { runs: 1 }))).toEqual(['answered']);
});

test('a livelock is told as the way in and the loop', async () => {
  const [{ invariant, story }] = (await prove(livelock)).violations;
  expect(invariant).toBe('finishes');
  expect(story.join('\n')).toMatch(/gets "b".*repeat for ever.*The timer of judge rings.*never finishes/s);
});

describe('a fault that is declared', () => {
  const sound = (options) => prove({ topology: lock.wired(options), invariants: [lock.finishes] });

  test('on a part is tried', async () => expect(namesOf(await prove(crashing))).toEqual(['not-stuck']));

  test.each(['lose', 'cut'])('on a link is tried: %s', async (fault) => {
    expect(namesOf(await sound({ link: { faults: [fault] } }))).toEqual(['finishes']);
  });

  test('on a link is tried: duplicate', async () => {
    const scenario = { topology: lock.wired({ link: { faults: ['duplicate'] } }), invariants: [lock.mutex] };
    expect(namesOf(await prove(scenario, { first: true }))).toEqual(['mutex']);
  });

  test('nowhere is listed as not tried', async () => {
    const { proved, untried } = await sound({});
    expect([proved, untried]).toEqual([true, expect.arrayContaining([{ fault: 'lose', at: ['a', 'server'] }])]);
  });
});

/** One part, which must never reach its state `bad`. */
const alone = (chartOf) => ({
  topology: (cluster) => cluster.add('it', component({}, createMachine({ id: 'it', context, ...chartOf() })), {}),
  invariants: [
    {
      name: 'good',
      watchCluster: (_, fail) => ({ state: {}, stepped: (_part, state) => state === 'bad' && fail('it is bad') }),
    },
  ],
});
const ticking = (arrows) => ({ initial: 'on', states: { on: { after: { [us(1)]: arrows } }, bad: {} } });
const again = { target: 'on', reenter: true };

describe('a part', () => {
  test('that counts in a closure is exposed', async () => {
    const counting = () => {
      let ticks = 0;
      return ticking([{ guard: () => ++ticks === 5, target: 'bad' }, again]);
    };
    expect(namesOf(await prove(alone(counting)))).toEqual(['good']);
  });

  test('that changes a message after sending it is not taken to have sent a copy', async () => {
    const note = ({ context }) => context.ports.link.send({ type: 'note', list: context.list });
    const spoil = ({ context }) => context.list.push(1);
    const states = { a: { after: { 1: { target: 'b', actions: note } } }, b: { after: { 1: { actions: spoil } } } };
    const ports = { link: port() };
    const sender = component(
      ports,
      createMachine({ context: ({ input }) => ({ ...input, list: [] }), initial: 'a', states }),
    );
    const reader = component(ports, createMachine({ id: 'reader', on: { note: {} } }));
    const watchCluster = (_, fail) => ({ state: {}, message: ({ list }) => list.length > 0 && fail('it has changed') });
    const topology = (cluster) => cluster.connect(cluster.add('a', sender, {}).link, cluster.add('b', reader, {}).link);
    expect(namesOf(await prove({ topology, invariants: [{ name: 'same', watchCluster }] }))).toEqual(['same']);
  });

  test('that draws a number has each one tried', async () => {
    const drawing = () => ticking([{ guard: ({ context }) => context.host.randomBelow(7) === 6, target: 'bad' }, {}]);
    expect((await prove(alone(drawing))).violations).toMatchObject([{ invariant: 'good' }]);
  });

  test.each([
    ['reads the clock', ({ context }) => context.host.nowNs() < 0],
    ['draws more random numbers', ({ context }) => context.host.randomBelow(1000) < 0],
  ])('that %s is not proved', async (words, guard) => {
    const { proved, notProvedBecause } = await prove(alone(() => ticking([{ guard, target: 'bad' }, again])));
    expect([proved, notProvedBecause]).toEqual([false, [expect.stringContaining(words)]]);
  });

  test('that counts for ever is not proved, and the search keeps to its memory', async () => {
    const counting = () => ticking({ ...again, actions: assign({ ticks: ({ context }) => (context.ticks ?? 0) + 1 }) });
    const { complete, notProvedBecause } = await prove(alone(counting), { memoryBytes: 2 ** 18 });
    expect([complete, notProvedBecause]).toEqual([false, [expect.stringContaining('filled its 256 KiB')]]);
  });
});

test('a selection rule is proved only if it declares its state, which is then its own in each run', async () => {
  const monitor = (select) => ({ monitor: { migrateBelow: '99%', returnAbove: '100%', select } });
  const silent = await prove(small(PAGE, monitor({ name: 'mine', rank: () => 0 })));
  expect(silent.notProvedBecause).toEqual([expect.stringContaining('"mine" declares no `state`')]);
  const rank = (_process, _batch, state) => Number(Object.assign(state, { hasRanked: true }).hasRanked);
  const declared = await prove(small(PAGE, monitor({ name: 'mine', state: () => ({ hasRanked: false }), rank })));
  expect(declared.proved).toBe(true);
  expect(declared.states).toBeGreaterThan(silent.states);
});

describe('the command', () => {
  const SEARCH = ['check', '--exhaustive', '--workers', '1'];

  test('says PROVED first, and then the bounds', async () => {
    const { status, stdout } = await farpage([
      ...SEARCH,
      save(JSON.stringify(small([])), 'idle.json'),
      '--require-proof',
    ]);
    expect([status, stdout]).toEqual([0, expect.stringMatching(/^PROVED: .*\n {2}- A link/)]);
  });

  test('says NOT PROVED first when its time is up, and fails for that only if it is asked to', async () => {
    const search = (...flags) => farpage([...SEARCH, '--for', '1ms', ...flags]);
    const stdout = expect.stringMatching(/^NOT PROVED: the search ran out of time/);
    expect(await search()).toMatchObject({ status: 0, stdout });
    expect(await search('--require-proof')).toMatchObject({ status: 4, stdout });
  });

  test('stops at Ctrl-C', async () => {
    const module = `console.log('loaded'); export default ${JSON.stringify(small([...PAGE, { fork: 'c', steps: [{ write: 'a' }] }]))};`;
    const search = start([...SEARCH, save(module, 'long.mjs')]);
    await search.says('loaded');
    const stdout = expect.stringContaining('NOT PROVED: the search was interrupted');
    expect(await search.stop('SIGINT')).toMatchObject({ status: 130, stdout });
  });
});
