import type { AnyTransitionDefinition } from 'xstate';
import { type Component, chartName } from '../../machines/component.js';
import { livesKeptBy } from '../../machines/lives.js';
import { statesIn, transitionsFrom } from '../../machines/states.js';
import { guardPhrase } from '../chart/naming.js';
import { textOf } from '../chart/phrase.js';
import type { Actor } from '../engine/actor.js';
import type { Engine } from '../engine/simulation.js';
import type { World } from '../run/world.js';
import { isBuiltIn } from '../topology/parts.js';

type Charted = Pick<Component, 'kind' | 'variant' | 'machine'>;

/** In the order of the chart's definition, so that a transition has the same number on every thread. */
const transitionsOf = ({ machine }: Charted): AnyTransitionDefinition[] => statesIn(machine).flatMap(transitionsFrom);

function describe({ source, eventType, guard, target, delay }: AnyTransitionDefinition & { delay?: unknown }): string {
  const trigger = delay === undefined ? eventType || 'always' : `after ${delay}`;
  const condition = guard === undefined ? '' : ` [${textOf(guardPhrase(guard))}]`;
  return `${source.path.join('.') || '(any state)'}: ${trigger}${condition}${target ? ` -> ${target[0].path.join('.')}` : ''}`;
}

/** The state that a transition leaves, and the event that it needs. */
type Cue = readonly [state: string, event: string];

/** For each machine: its transitions in words, the cue of each, and the numbers of those that were taken. */
export type Taken = Record<
  string,
  {
    readonly all: readonly string[];
    readonly cues: readonly Cue[];
    readonly taken: readonly number[];
    readonly own?: true;
  }
>;

/** Adds to `taken` each transition that a part takes, or a thing with a life. */
export function watchTransitions(sim: Engine, taken: Set<AnyTransitionDefinition>): void {
  sim.observe(sim.steps, ({ transitions }) => {
    for (const transition of transitions) taken.add(transition);
  });
  sim.observe(sim.lifeSteps, ({ life, from, event }) => {
    for (const transition of life.transitions(from, event)) taken.add(transition);
  });
}

/** It is a part that the scenario has added, or has put in the place of a built-in one. */
function isUsers(actor: Actor, { plan, inspections }: World): boolean {
  const given: Component | undefined = Object(Object(plan.source.data).components)[actor.component.kind];
  return (given !== undefined && !isBuiltIn(given)) || inspections.partsOutsideNodes.includes(actor);
}

/** Gathers the transitions that any number of runs take. */
export class Coverage {
  private readonly components = new Set<Charted>();
  private readonly own = new Set<Charted>();
  private readonly transitions = new Set<AnyTransitionDefinition>();
  private readonly names = new Map<AnyTransitionDefinition, string>();

  /** Returns the set that gathers this run's own. With the engine's `world`, it tells the user's charts from the rest. */
  watch(sim: Engine, world?: World): Set<AnyTransitionDefinition> {
    const own = new Set<AnyTransitionDefinition>();
    for (const actor of sim.actors.values()) {
      const { component } = actor;
      if (this.components.has(component)) continue;
      if (world !== undefined && isUsers(actor, world)) this.own.add(component);
      for (const chart of [component, ...livesKeptBy(component)]) {
        this.components.add(chart);
        for (const [number, each] of transitionsOf(chart).entries())
          this.names.set(each, `${chartName(chart)} ${number}`);
      }
    }
    watchTransitions(sim, own);
    return own;
  }

  /** Takes in a run's transitions, and returns a name for each that is the same on every thread. */
  add(transitions: Iterable<AnyTransitionDefinition>): string[] {
    const names: string[] = [];
    for (const transition of transitions) {
      this.transitions.add(transition);
      const name = this.names.get(transition);
      if (name !== undefined) names.push(name);
    }
    return names;
  }

  get taken(): Taken {
    return [...this.components].reduce((sum: Taken, component) => {
      const all = transitionsOf(component);
      const taken = all.flatMap((transition, number) => (this.transitions.has(transition) ? number : []));
      const cues = all.map(({ source, eventType }): Cue => [source.path.join('.'), eventType]);
      const own = this.own.has(component) || undefined;
      return addTaken(sum, { [chartName(component)]: { all: all.map(describe), cues, taken, own } });
    }, {});
  }
}

export function addTaken(sum: Taken, more: Taken): Taken {
  const joined = Object.entries(more).map(([kind, chart]) => [
    kind,
    { ...chart, taken: [...new Set([...(sum[kind]?.taken ?? []), ...chart.taken])] },
  ]);
  return { ...sum, ...Object.fromEntries(joined) };
}

export interface MachineCoverage {
  readonly transitions: number;
  readonly taken: number;
  readonly missed: readonly string[];
  /** Only if the chart is yours, or is one that you have changed with `provide`. */
  readonly own?: true;
}

export const summarise = (coverage: Taken): Record<string, MachineCoverage> =>
  Object.fromEntries(
    Object.entries(coverage)
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([kind, { all, taken, own }]) => [
        kind,
        {
          transitions: all.length,
          taken: taken.length,
          missed: all.filter((_, number) => !taken.includes(number)),
          ...(own && { own }),
        },
      ]),
  );
