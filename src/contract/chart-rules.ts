import type { AnyStateMachine, AnyStateNode, AnyTransitionDefinition } from 'xstate';
import type { Component } from '../../machines/component.js';
import { unknownName } from '../scenario/choice.js';

const SORTS = { actions: 'action', guards: 'guard', delays: 'delay' } as const;
type Sort = keyof typeof SORTS;

const statesUnder = (state: AnyStateNode): AnyStateNode[] => [
  state,
  ...Object.values<AnyStateNode>(state.states).flatMap(statesUnder),
];

const transitionsOf = (state: AnyStateNode): AnyTransitionDefinition[] => [
  ...[...state.transitions.values()].flat(),
  ...(state.always ?? []),
];

function usesIn(state: AnyStateNode): (readonly [Sort, unknown])[] {
  const transitions = transitionsOf(state);
  const actions = [...state.entry, ...state.exit, ...transitions.flatMap((transition) => transition.actions)];
  // xstate adds an entry and an exit action of its own for each delay.
  const written = actions.filter((action) => !['xstate.raise', 'xstate.cancel'].includes(Object(action).type));
  return [
    ...written.map((action) => ['actions', action] as const),
    ...transitions.flatMap(({ guard }) => (guard === undefined ? [] : [['guards', guard] as const])),
    ...state.after.map(({ delay }) => ['delays', delay] as const),
  ];
}

/** A part with no name can be neither drawn nor replaced. xstate passes over an action that it has no code for. */
export const namingFlaws = ({ root, implementations }: AnyStateMachine): string[] =>
  statesUnder(root).flatMap((state) =>
    usesIn(state).flatMap(([sort, use]) => {
      const name: unknown = typeof use === 'object' ? Object(use).type : use;
      if (typeof name !== 'string') return `${state.id} has an unnamed ${SORTS[sort]}`;
      return name in implementations[sort] ? [] : `${state.id} uses the ${SORTS[sort]} "${name}", which has no code`;
    }),
  );

export const messagesHeardBy = ({ root }: AnyStateMachine): Set<string> =>
  new Set(
    statesUnder(root).flatMap((state) => [...state.transitions.keys()].filter((type) => !/^xstate\./.test(type))),
  );

/** Why one component cannot be wired in the place of another. The compiler says so too, but a module is not compiled. */
export function misfits(replacement: Component, standard: Component): string[] {
  const ports = Object.entries(standard.ports).flatMap(([name, { arity }]) => {
    const own = replacement.ports[name]?.arity;
    if (own === undefined) return `it lacks the port "${name}"`;
    return (own === 'many') === (arity === 'many')
      ? []
      : `its port "${name}" must take ${arity === 'many' ? 'many links' : 'one link'}`;
  });
  if (replacement.machine.config !== standard.machine.config) return ports;
  const strays = (Object.keys(SORTS) as Sort[]).flatMap((sort) => {
    const known = Object.keys(standard.machine.implementations[sort]);
    const given = Object.keys(replacement.machine.implementations[sort]);
    return given.filter((name) => !known.includes(name)).map((name) => unknownName(SORTS[sort], name, known));
  });
  return [...ports, ...strays];
}
