import type { AnyStateMachine } from 'xstate';
import { type Component, chartName } from '../../../machines/component.js';
import { ms } from '../../../machines/units.js';
import { namesUsedBy } from '../../scenario/own/uses.js';
import type { Plan } from '../../scenario/plan.js';

type Change = 'dropped' | 'forced true' | 'forced false' | 'stretched';

/** One name of one chart, broken. */
export interface Sabotage {
  /** The component's kind. */
  readonly machine: string;
  readonly name: string;
  readonly change: Change;
}

/** Past every margin that a rule allows for honest slowness. A delay of nothing grows too. */
const stretch = (delayNs: number): number => 100 * delayNs + ms(1);

/** A name that the chart has code for, but never uses, is not broken. */
export function sabotagesOf(component: Component): Sabotage[] {
  const machine = chartName(component);
  const used = namesUsedBy(component.machine);
  const all = (parts: object, ...changes: Change[]): Sabotage[] =>
    Object.keys(parts)
      .filter((name) => used.has(name))
      .sort()
      .flatMap((name) => changes.map((change) => ({ machine, name, change })));
  const { actions, guards, delays } = component.machine.implementations;
  return [...all(actions, 'dropped'), ...all(guards, 'forced true', 'forced false'), ...all(delays, 'stretched')];
}

function brokenParts({ implementations }: AnyStateMachine, { name, change }: Sabotage): object {
  if (change === 'dropped') return { actions: { [name]: () => {} } };
  if (change !== 'stretched') return { guards: { [name]: () => change === 'forced true' } };
  const delay: unknown = implementations.delays[name];
  return { delays: { [name]: (...args: unknown[]) => stretch(typeof delay === 'function' ? delay(...args) : delay) } };
}

/** xstate builds a chart anew for each `provide`, which would cost more than a run. */
const broken = new WeakMap<AnyStateMachine, { readonly key: string; readonly machine: AnyStateMachine }>();

/** Breaks every part of that kind as it is added to the cluster, whoever adds it. */
export function sabotaged(plan: Plan, sabotage: Sabotage | undefined): Plan {
  if (sabotage === undefined) return plan;
  const key = JSON.stringify(sabotage);
  const substitute = (component: Component): Component => {
    if (chartName(component) !== sabotage.machine) return component;
    const known = broken.get(component.machine);
    const machine =
      known?.key === key ? known.machine : component.machine.provide(brokenParts(component.machine, sabotage));
    broken.set(component.machine, { key, machine });
    return { ...component, machine };
  };
  return { ...plan, substitute };
}
