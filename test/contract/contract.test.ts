import { describe, expect, test } from 'vitest';
import { and, createMachine, not, or, stateIn } from 'xstate';
import { clerk } from '../../machines/rivals/clerk.js';
import { swapper } from '../../machines/rivals/kram/swapper.js';
import { extendedCache } from '../../machines/rivals/legoos/extended-cache.js';
import { fpga } from '../../machines/rivals/pberry/fpga.js';
import { publishedMonitor } from '../../machines/user/monitor/published.js';
import { namingFlaws } from '../../src/contract/chart-rules.js';
import { component, components, contract } from '../../src/index.js';

describe.each(Object.entries(components))('%s', (_, standard) => {
  for (const { name, verify } of contract(standard)) test(name, verify);
});

test('the published monitor breaks only the clauses that its known flaws bear on', async () => {
  const broken = [];
  for (const { name, verify } of contract(publishedMonitor)) await verify().catch(() => broken.push(name));
  expect(broken).toEqual([
    'frees the remote pages of a process that is killed',
    'borrows on demand, and gives back what is reclaimed',
  ]);
});

test("the rivals' charts name all their parts", () =>
  expect([swapper, fpga, extendedCache, clerk].flatMap(({ machine }) => namingFlaws(machine))).toEqual([]));

describe('combined guards', () => {
  const guards = {
    a: () => true,
    b: () => false,
    both: and(['a', () => true, stateIn('s')]),
    hollow: or(['a', 'ghost']),
    circular: not('circular'),
  };
  const states = { t: { id: 'there', initial: 'u', states: { u: {} } } };
  const guardedBy = (guard) =>
    createMachine(
      { id: 'g', initial: 's', states: { s: { on: { x: { guard, target: 't' } } }, ...states } },
      { guards },
    );

  test.each([
    ['and, or and not', and(['a', not(or(['b', { type: 'a', params: 1 }]))])],
    ['a state by its key', stateIn('t')],
    ['a state by its path', not(stateIn('t.u'))],
    ['a state by its id', or(['a', stateIn('#there')])],
    ['a state by its value', stateIn({ t: 'u' })],
    ['inline code behind a name', not('both')],
    ['a name that leads back to itself', 'circular'],
  ])('may have %s', (_, guard) => contract(component({}, guardedBy(guard)), { wire() {} })[0].verify());

  test.each([
    ['has an unnamed guard', and(['a', not(() => true)])],
    ['has an unnamed guard', or([function and() {}])],
    ['uses the guard "ghost", which has no code', or(['a', not('ghost')])],
    ['uses the guard "ghost", which has no code', not({ type: 'ghost' })],
    ['uses the guard "ghost", which has no code', 'hollow'],
    ['uses the guard "toString", which has no code', not('toString')],
    ['has stateIn("u"), which is no state', stateIn('u')],
    ['has stateIn("#here"), which is no state', not(stateIn('#here'))],
    ['has stateIn({"t":"v"}), which is no state', stateIn({ t: 'v' })],
  ])('are refused where one %s', (flaw, guard) => expect(namingFlaws(guardedBy(guard))).toEqual([`g.s ${flaw}`]));
});

test("an initial transition's action needs a name too", () =>
  expect(namingFlaws(createMachine({ id: 'm', initial: { target: 's', actions() {} }, states: { s: {} } }))).toEqual([
    'm has an unnamed action',
  ]));

/** A standard component with its chart changed. */
function redrawn({ ports, machine }, change) {
  return component(ports, createMachine({ ...machine.config, ...change(machine.config) }, machine.implementations));
}

const { switch: hub, migrator, monitor } = components;
const withIdle = (idle) => redrawn(hub, ({ states }) => ({ states: { ...states, idle: { ...states.idle, ...idle } } }));
let calls = 0;

test.each([
  ['names every', 'switch.idle has an unnamed action', withIdle({ entry: () => {} })],
  ['names every', 'switch.idle has an unnamed delay', withIdle({ after: { 5: {} } })],
  ['names every', 'switch.idle has an unnamed guard', withIdle({ always: { guard: () => false } })],
  ['names every', 'uses the action "polish", which has no code', withIdle({ exit: 'polish' })],
  ['handles all', 'it lacks the port "port"', component({}, hub.machine)],
  ['handles all', 'no state handles the message "migrate"', redrawn(migrator, () => ({ on: {} }))],
  ['handles all', 'no transition handles the message', withIdle({ on: {} })],
  ['does the same', 'two runs with one seed differ', monitor.provide({ delays: { wakeTime: () => ++calls } })],
  ['costs no events', 'switch0 still steps', withIdle({ after: { 1e8: { target: 'idle', reenter: true } } })],
  ['moves pages out', 'progress is violated', monitor.provide({ guards: { memoryIsShort: () => false } })],
  [
    'moves pages out',
    'expected that they all come back',
    monitor.provide({ guards: { memoryIsPlentiful: () => false } }),
  ],
  ['brings a locked', 'progress is violated', monitor.provide({ guards: { locksWait: () => false } })],
  ['reads and writes', 'expected that tenant ends as "exited"', migrator.provide({ actions: { readSources() {} } })],
])('the clause "%s ..." finds that %s', async (clause, flaw, broken) => {
  const { verify } = contract(broken).find(({ name }) => name.startsWith(clause));
  await expect(verify()).rejects.toThrow(flaw);
});

test('a new kind of component must be wired in', async () => {
  const stranger = redrawn(hub, () => ({ id: 'crossbar' }));
  expect(() => contract(stranger)).toThrow('"crossbar" is no standard component');
  await contract(stranger, { replaces: 'switch' })[1].verify();
  const wire = (cluster, a, b) => cluster.connect(a.pl.net, b.pl.net);
  await expect(contract(stranger, { wire })[1].verify()).rejects.toThrow('no message reached it');
});
