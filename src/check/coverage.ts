import type { AnyStateNode, AnyTransitionDefinition } from 'xstate';
import type { Component } from '../../machines/component.js';
import type { Engine } from '../engine/simulation.js';

/** In the order of the chart's definition, so that a transition has the same number on every thread. */
export function transitionsOf({ machine }: Component): AnyTransitionDefinition[] {
  const under = (state: AnyStateNode): AnyTransitionDefinition[] => [
    ...[...state.transitions.values()].flat(),
    ...(state.always ?? []),
    ...Object.values<AnyStateNode>(state.states).flatMap(under),
  ];
  return under(machine.root);
}

function describe({ source, eventType, guard, target, delay }: AnyTransitionDefinition & { delay?: unknown }): string {
  const trigger = delay === undefined ? eventType || 'always' : `after ${delay}`;
  const condition = typeof guard === 'string' ? ` [${guard}]` : '';
  return `${source.path.join('.') || '(any state)'}: ${trigger}${condition}${target ? ` -> ${target[0].path.join('.')}` : ''}`;
}

/** For each machine, its transitions in words, and the numbers of those that were taken. */
export type Taken = Record<string, { readonly all: readonly string[]; readonly taken: readonly number[] }>;

/** Gathers the transitions that any number of runs take. */
export class Coverage {
  private readonly components = new Set<Component>();
  private readonly transitions = new Set<AnyTransitionDefinition>();

  watch(sim: Engine): void {
    for (const { component } of sim.actors.values()) this.components.add(component);
    sim.observe(sim.steps, ({ transitions }) => {
      for (const transition of transitions) this.transitions.add(transition);
    });
  }

  get taken(): Taken {
    return [...this.components].reduce((sum: Taken, component) => {
      const all = transitionsOf(component);
      const taken = all.flatMap((transition, number) => (this.transitions.has(transition) ? number : []));
      return addTaken(sum, { [component.kind]: { all: all.map(describe), taken } });
    }, {});
  }
}

export function addTaken(sum: Taken, more: Taken): Taken {
  const joined = Object.entries(more).map(([kind, { all, taken }]) => [
    kind,
    { all, taken: [...new Set([...(sum[kind]?.taken ?? []), ...taken])] },
  ]);
  return { ...sum, ...Object.fromEntries(joined) };
}

export interface MachineCoverage {
  readonly transitions: number;
  readonly taken: number;
  readonly missed: readonly string[];
}

export const summarise = (coverage: Taken): Record<string, MachineCoverage> =>
  Object.fromEntries(
    Object.entries(coverage)
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([kind, { all, taken }]) => [
        kind,
        { transitions: all.length, taken: taken.length, missed: all.filter((_, number) => !taken.includes(number)) },
      ]),
  );
