import type { AnyStateMachine, AnyStateNode, StateValue } from 'xstate';
import { statesIn, transitionsFrom } from '../../../machines/states.js';
import type { Sort } from './misfits.js';

/** xstate's `and`, `or`, `not` and `stateIn` are functions that carry their arguments. */
export interface BuiltInGuard {
  readonly guards?: readonly unknown[];
  readonly stateValue?: StateValue;
}

const termsOf = (guard: unknown): unknown[] => (Object(guard) as BuiltInGuard).guards?.flatMap(termsOf) ?? [guard];
export const nameOf = (use: unknown): unknown => (typeof use === 'object' ? Object(use).type : use);

/** A named guard may itself combine others. Inline ones in there are only its code. */
function guardsBehind(guard: unknown, { implementations }: AnyStateMachine): unknown[] {
  const found = new Set(termsOf(guard));
  for (const term of found) {
    const name = nameOf(term);
    for (const inner of typeof name === 'string' ? termsOf(implementations.guards[name]) : [])
      if (typeof nameOf(inner) === 'string' || 'stateValue' in Object(inner)) found.add(inner);
  }
  return [...found];
}

export function usesIn(state: AnyStateNode): (readonly [Sort, unknown])[] {
  const transitions = transitionsFrom(state);
  const effects = [...(state.type === 'compound' ? [state.initial] : []), ...transitions];
  const actions = [...state.entry, ...state.exit, ...effects.flatMap((transition) => transition.actions)];
  // xstate adds an entry and an exit action of its own for each delay.
  const written = actions.filter((action) => !['xstate.raise', 'xstate.cancel'].includes(Object(action).type));
  const guards = transitions.flatMap(({ guard }) => (guard === undefined ? [] : guardsBehind(guard, state.machine)));
  return [
    ...written.map((action) => ['actions', action] as const),
    ...guards.map((guard) => ['guards', guard] as const),
    ...state.after.map(({ delay }) => ['delays', delay] as const),
  ];
}

/** The names in a chart. One that builds its actions as it goes, with `enqueueActions`, may use any. */
export function namesUsedBy(machine: AnyStateMachine): Set<unknown> {
  const { actions, guards, delays } = machine.implementations;
  const uses = statesIn(machine).flatMap(usesIn);
  const isOpen = [...uses.map(([, use]) => use), ...Object.values(actions)].some(
    (action) => 'resolve' in Object(action),
  );
  return new Set(isOpen ? Object.keys({ ...actions, ...guards, ...delays }) : uses.map(([, use]) => nameOf(use)));
}
