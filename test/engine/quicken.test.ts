import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createActor, createMachine } from 'xstate';
import { quicken } from '../../src/engine/quicken.js';

const EVENTS = ['a', 'b', 'c', 'd', 'e'];
const TARGETS = ['off', 'on', 'left', 'l1', 'l2', 'l21', 'l22', 'right', 'r1', 'r2', 'deep', 'shallow', 'end'];

const arrows = fc.array(
  fc.record({
    from: fc.constantFrom(...TARGETS.slice(0, -3)),
    event: fc.constantFrom(...EVENTS),
    to: fc.option(fc.constantFrom(...TARGETS), { nil: undefined }),
    reenter: fc.boolean(),
  }),
  { minLength: 10, maxLength: 30 },
);

/** Nested, parallel, final and history states, and an eventless transition, joined by these arrows. */
function chartOf(allArrows, log: string[]) {
  const note = (text: string) => () => void log.push(text);
  const state = (id: string, more = {}) => {
    const own = allArrows.filter(({ from }) => from === id);
    const on = own.map(({ event, to, reenter }) => [
      event,
      { target: to && `#${to}`, reenter: reenter && to !== undefined, actions: note(`${id} takes ${event}`) },
    ]);
    return { id, entry: note(`enter ${id}`), exit: note(`exit ${id}`), on: Object.fromEntries(on), ...more };
  };
  const l2 = state('l2', { initial: 'l21', states: { l21: state('l21'), l22: state('l22') } });
  const deep = { id: 'deep', type: 'history', history: 'deep' };
  const shallow = { id: 'shallow', type: 'history' };
  const r2 = state('r2', { always: { guard: () => log.length % 3 === 0, target: 'r1' } });
  const left = state('left', { initial: 'l1', states: { l1: state('l1'), l2, deep } });
  const right = state('right', { initial: 'r1', states: { r1: state('r1'), r2, shallow } });
  const on = state('on', { type: 'parallel', states: { left, right } });
  return { initial: 'on', states: { on, off: state('off'), end: { id: 'end', type: 'final' } } };
}

function historyOf(create, allArrows, events: string[]) {
  const log: string[] = [];
  const actor = createActor(create(chartOf(allArrows, log)));
  actor.subscribe(({ value }) => log.push(JSON.stringify(value)));
  actor.start();
  for (const type of events) if (actor.getSnapshot().status === 'active') actor.send({ type });
  return log;
}

function quickened(chart) {
  const machine = createMachine(chart);
  quicken(machine.root);
  return machine;
}

test('a quickened chart takes every step as the plain one does', () => {
  const law = fc.property(arrows, fc.array(fc.constantFrom(...EVENTS), { minLength: 30 }), (allArrows, events) => {
    expect(historyOf(quickened, allArrows, events)).toEqual(historyOf(createMachine, allArrows, events));
  });
  fc.assert(law, { seed: 1, numRuns: 150 });
});
