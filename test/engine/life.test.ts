import { describe, expect, test } from 'vitest';
import { createActor, setup, stateIn } from 'xstate';
import { lifeOf, NO_ARROW } from '../../machines/life.js';

const machine = setup({ guards: { isUnlocked: stateIn({ lock: 'open' }) } }).createMachine({
  id: 'door',
  type: 'parallel',
  states: {
    leaf: {
      initial: 'shut',
      states: {
        shut: { on: { push: { guard: 'isUnlocked', target: 'moved' } } },
        moved: { initial: 'ajar', states: { ajar: { on: { push: 'wide' } }, wide: {} }, on: { slam: 'shut' } },
      },
    },
    lock: { initial: 'open', states: { open: { on: { turn: 'locked' } }, locked: { on: { turn: 'open' } } } },
  },
});
const door = lifeOf(machine);

describe('a life', () => {
  test('goes where an actor of its chart goes, on every path of five events', () => {
    for (let path = 0; path < 3 ** 5; path++) {
      const actor = createActor(machine).start();
      let state = 0;
      for (const digit of path.toString(3).padStart(5, '0')) {
        const event = { type: door.eventNames[Number(digit)] };
        const next = door.next(state, Number(digit));
        expect(next !== NO_ARROW).toBe(actor.getSnapshot().can(event));
        actor.send(event);
        if (next !== NO_ARROW) state = next;
      }
      expect(door.stateNames[state].split(' + ').every((leaf) => actor.getSnapshot().matches(leaf as never))).toBe(
        true,
      );
    }
    expect(door.stateNames).toHaveLength(6);
  });

  test('tells its observer of a step, and says which states lie within another', () => {
    const heard: unknown[] = [];
    const to = door.step(0, door.events.push, { lived: (...step) => heard.push(step) }, 8, 4);
    expect(heard).toEqual([[door, 8, 4, 0, door.events.push, to]]);
    expect([door.within('leaf.moved')[0], door.within('leaf.moved')[to]]).toEqual([0, 1]);
    expect(() => door.within('ajar')).toThrow('no state "ajar"');
  });

  test('names the thing, its state and the event of a step that has no arrow', () => {
    expect(() => door.step(0, door.events.slam, undefined, 7)).toThrow(
      'door 7 is "leaf.shut + lock.open", where the chart of a door has no arrow for "slam"',
    );
  });

  test('refuses a chart that moves by itself', () => {
    const restless = setup({}).createMachine({ id: 'x', initial: 'a', states: { a: { after: { 1: 'b' } }, b: {} } });
    expect(() => lifeOf(restless)).toThrow('only events move a life');
  });
});
