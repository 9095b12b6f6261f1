import type { AnyStateMachine, AnyStateNode, StateValue } from 'xstate';
import { statesIn } from '../../machines/states.js';
import { SORTS, type Sort } from '../scenario/own/misfits.js';
import { type BuiltInGuard, nameOf, usesIn } from '../scenario/own/uses.js';

function holds({ states }: AnyStateNode, value: StateValue): boolean {
  if (typeof value === 'string') return Object.hasOwn(states, value);
  return Object.entries(value).every(([key, inner = {}]) => Object.hasOwn(states, key) && holds(states[key], inner));
}

function hasState(machine: AnyStateMachine, value: StateValue): boolean {
  if (typeof value !== 'string') return holds(machine.root, value);
  try {
    // xstate's own reading of ids, dots and escapes. It throws if they lead nowhere.
    machine.getStateNodeById(value.startsWith('#') ? value : `#${machine.id.replace(/[.\\]/g, '\\$&')}.${value}`);
    return true;
  } catch {
    return false;
  }
}

function flawIn(machine: AnyStateMachine, sort: Sort, use: unknown): string | undefined {
  const { stateValue } = Object(use) as BuiltInGuard;
  if (stateValue !== undefined)
    return hasState(machine, stateValue) ? undefined : `has stateIn(${JSON.stringify(stateValue)}), which is no state`;
  const name = nameOf(use);
  if (typeof name !== 'string') return `has an unnamed ${SORTS[sort]}`;
  return Object.hasOwn(machine.implementations[sort], name)
    ? undefined
    : `uses the ${SORTS[sort]} "${name}", which has no code`;
}

/** A part with no name can be neither drawn nor replaced. xstate passes over an action that it has no code for. */
export const namingFlaws = (machine: AnyStateMachine): string[] =>
  statesIn(machine).flatMap((state) =>
    usesIn(state).flatMap(([sort, use]) => {
      const flaw = flawIn(machine, sort, use);
      return flaw === undefined ? [] : `${state.id} ${flaw}`;
    }),
  );

export const messagesHeardBy = ({ root }: AnyStateMachine): Set<string> =>
  new Set(
    statesIn({ root }).flatMap((state) => [...state.transitions.keys()].filter((type) => !/^xstate\./.test(type))),
  );
