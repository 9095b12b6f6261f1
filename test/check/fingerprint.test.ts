import { describe, expect, test } from 'vitest';
import { createMachine, fromCallback, fromTransition, raise, spawnChild } from 'xstate';
import { component } from '../../machines/component.js';
import { Conductor } from '../../src/check/exhaustive/order/conductor.js';
import { Alphabet, Fingerprinter } from '../../src/check/exhaustive/state/fingerprint.js';
import { Inventory } from '../../src/check/exhaustive/state/inventory.js';
import { InputError } from '../../src/input-error.js';
import { World } from '../../src/run/world.js';
import { withPlan } from '../../src/scenario/plan.js';
import { sourceOf } from '../../src/text/source.js';
import { standardComponents } from '../../src/topology/parts.js';

const alphabet = new Alphabet();

/** The hash of a small world with one part's chart added to, once `change` has been done to that part. */
function hashOf(change, more = {}, kind = 'allocator', node = 'node0') {
  const { ports, machine } = standardComponents[kind];
  const config = { ...machine.config, ...more, on: { ...machine.config.on, ...more.on } };
  const scenario = {
    topology: {
      nodes: [
        { name: 'node0', memory: '8KiB' },
        { name: 'node1', memory: '8KiB', lends: '4KiB' },
      ],
      links: [['node0', 'node1']],
    },
    components: { [kind]: component(ports, createMachine(config, machine.implementations)) },
    processes: [{ name: 'p', workload: { kind: 'script', steps: [{ sleep: '1s' }] } }],
  };
  return withPlan(sourceOf(scenario), true, (plan) => {
    const world = new World(plan);
    const conductor = new Conductor(world);
    conductor.start(() => 0);
    const fingerprinter = new Fingerprinter(new Inventory(conductor), { alphabet });
    const actor = world.sim.actors.get(`${node}.${kind}`);
    change(actor.snapshot.context, actor);
    conductor.take('timer of node0/p', -1, () => 0);
    return fingerprinter.fingerprint();
  });
}

async function expectState(change, ...rest) {
  const hash = (value) => hashOf((context, actor) => change(value, context, actor), ...rest);
  expect(await hash(1)).toBe(await hash(1));
  expect(await hash(1)).not.toBe(await hash(2));
}

describe('state is', () => {
  const KEYS = ['job', 'program', 'threads', 'dram', 'probe', 'heat', 'fooNs', 'id', 'revision', 'changes', 'config'];
  test.each(KEYS)("a user's key named %s", async (key) => {
    await expectState((value, context) => Object.assign(context, { own: { [key]: `${value}` } }));
    if (key !== 'config') await expectState((value, context) => Object.assign(context, { [key]: 100 + value }));
  });

  test('a key put in the configuration', () =>
    expectState((value, context) => Object.assign(context.config, { own: value })));

  test.each([
    ['cpu', 'node0'],
    ['cci', 'node0'],
    ['pl', 'node0'],
    ['ddr', 'node1'],
    ['monitor', 'node0'],
  ])('the context of a replaced %s, on %s', (kind, node) =>
    expectState((value, context) => Object.assign(context, { own: value }), {}, kind, node),
  );

  const shared = {};
  test.each([
    [{ a: 1 }, { b: 1 }],
    [null, undefined],
    [true, 1],
    [0, Number.NaN],
    [1n, 2n],
    [new Date(1), new Date(2)],
    [new Set([1]), [1]],
    [Object.assign([], { a: 1 }), []],
    [{ [Symbol.for('a')]: 1 }, { [Symbol.for('a')]: 2 }],
    [
      [shared, shared],
      [{}, {}],
    ],
  ])('whether a value is %o or %o', (...values) =>
    expectState((value, context) => Object.assign(context, { own: values[value - 1] })),
  );

  test('data that holds itself', () => expectState((value, context) => Object.assign(context, { value, context })));

  const toChild = (value, _, { snapshot }) => Object.values(snapshot.children)[0].send({ type: `to${value}` });
  const memo = createMachine({ initial: 'a', on: { to1: '.a', to2: '.b' }, states: { a: {}, b: {} } });

  test("an invoked child's state", () => expectState(toChild, { invoke: { src: memo } }));

  test("a spawned reducer's state", () =>
    expectState(toChild, {
      entry: spawnChild(
        fromTransition((_, { type }) => type, ''),
        { id: 'kid' },
      ),
    }));

  test('history', () => {
    const on = { to1: '.in.a', to2: '.in.b', leave: '.out' };
    const inner = { initial: 'a', states: { a: {}, b: {}, last: { type: 'history' } } };
    const src = createMachine({ initial: 'in', on, states: { in: inner, out: {} } });
    const visit = (value, context, actor) => {
      toChild(value, context, actor);
      actor.snapshot.children.kid.send({ type: 'leave' });
    };
    return expectState(visit, { invoke: { id: 'kid', src } });
  });

  test("a timer's event", () =>
    expectState((value, _, actor) => actor.receive({ type: 'remind', value }), {
      on: { remind: { actions: raise(({ event }) => ({ type: 'due', value: event.value }), { delay: 1e9 }) } },
    }));
});

test('which random id a part drew is not state', async () => {
  const keep = (skipped) => (context) => {
    for (let id = 0; id <= skipped; id++) context.own = context.host.newId();
  };
  expect(await hashOf(keep(0))).toBe(await hashOf(keep(1)));
});

class Secretive {
  #count = 0;
  next() {
    return this.#count++;
  }
}

test.each([
  ['a function', () => 1],
  ['a Generator', (function* () {})()],
  ['a WeakMap', new WeakMap()],
  ['a Promise', Promise.resolve()],
  ['a Proxy', new Proxy({}, {})],
  ['an object with private fields', new (class extends Secretive {})()],
])('%s is refused, with its place', async (what, value) => {
  const refusal = await hashOf((context) => Object.assign(context, { own: { list: [0, value] } })).catch((e) => e);
  expect(refusal).toBeInstanceOf(InputError);
  expect(refusal.message).toContain(`node0.allocator: context.own.list[1] is ${what}, whose state`);
});

test('a callback is refused', () =>
  expect(hashOf(() => {}, { invoke: { id: 'kid', src: fromCallback(() => {}) } })).rejects.toThrow(
    'node0.allocator: children.kid is a callback or an observable',
  ));
