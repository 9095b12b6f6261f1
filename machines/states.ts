import type { AnyStateMachine, AnyStateNode, AnyTransitionDefinition } from 'xstate';

const under = (state: AnyStateNode): AnyStateNode[] => [
  state,
  ...Object.values<AnyStateNode>(state.states).flatMap(under),
];

const paths = new WeakMap<AnyStateMachine, string[]>();

/** The root, and then every state within it, in the order of the chart's definition. */
export const statesIn = ({ root }: Pick<AnyStateMachine, 'root'>): AnyStateNode[] => under(root);

export const transitionsFrom = (state: AnyStateNode): AnyTransitionDefinition[] => [
  ...[...state.transitions.values()].flat(),
  ...(state.always ?? []),
];

/** The dotted path of every state but the root. */
export function statePaths(machine: AnyStateMachine): string[] {
  const known =
    paths.get(machine) ??
    statesIn(machine)
      .slice(1)
      .map(({ path }) => path.join('.'));
  paths.set(machine, known);
  return known;
}

/** The states of each of these parts. */
export const chartsOf = (
  parts: Readonly<Record<string, { readonly machine: AnyStateMachine }>>,
): Record<string, string[]> =>
  Object.fromEntries(Object.entries(parts).map(([kind, { machine }]) => [kind, statePaths(machine)]));
