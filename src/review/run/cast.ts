import type { AnyStateMachine, AnyStateNode, AnyTransitionDefinition } from 'xstate';
import { isHardware } from '../../../machines/kinds.js';
import { statesIn } from '../../../machines/states.js';
import { type Chart, chartOf, definitionsOf } from '../../chart/chart.js';
import { chartSvg, type DrawingOptions } from '../../chart/drawing/svg.js';
import type { Actor } from '../../engine/actor.js';
import type { World } from '../../run/world.js';
import { nameWithin } from '../parts.js';
import { Catalogue } from './catalogue.js';
import type { DrawnChart, PageActor } from './run-page.js';

export const drawn = async (chart: Chart, options: DrawingOptions = {}): Promise<DrawnChart> => ({
  ...chart,
  svg: await chartSvg(chart, { isEmbedded: true, ...options }),
});

/** Numbers a world's actors, their charts, and the states and transitions of each chart. */
export class Cast {
  readonly actors: readonly PageActor[];
  readonly charts = new Catalogue<Chart>();
  private readonly chartNumbers = new Map<AnyStateMachine, number>();
  private readonly numbers = new Map<Actor | AnyStateNode | AnyTransitionDefinition, number>();

  constructor({ sim, cluster }: World) {
    const homes = new Map(cluster.nodes.flatMap(({ name, actors }) => actors.map((actor) => [actor, name] as const)));
    this.actors = [...sim.actors.values()].map((actor, number) => {
      const { name, component } = actor;
      const node = homes.get(actor);
      const label = nameWithin(node, name);
      this.numbers.set(actor, number);
      return {
        name,
        node,
        label,
        chart: this.chartOf(component.machine),
        isHardware: isHardware(component),
      };
    });
  }

  numberOf(part: Actor | AnyStateNode | AnyTransitionDefinition): number {
    return this.numbers.get(part) ?? -1;
  }

  activeLeavesOf(actor: Actor): number[] {
    const leaves = actor.snapshot._nodes.filter(({ type }) => type === 'atomic' || type === 'final');
    return leaves.map((leaf) => this.numberOf(leaf));
  }

  private chartOf(machine: AnyStateMachine): number {
    const known = this.chartNumbers.get(machine);
    if (known !== undefined) return known;
    for (const parts of [statesIn(machine), definitionsOf(machine)]) {
      for (const [number, part] of parts.entries()) this.numbers.set(part, number);
    }
    const number = this.charts.numberOf(chartOf(machine));
    this.chartNumbers.set(machine, number);
    return number;
  }
}
