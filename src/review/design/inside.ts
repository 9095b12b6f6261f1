import type { AnyStateMachine } from 'xstate';
import { isA } from '../../../machines/kinds.js';
import { livesKeptBy } from '../../../machines/lives.js';
import type { Actor } from '../../engine/actor.js';
import type { Link } from '../../engine/link.js';
import { InputError } from '../../input-error.js';
import { World } from '../../run/world.js';
import type { Node } from '../../topology/node.js';
import { byStorey, nameWithin } from '../parts.js';
import { Catalogue } from '../run/catalogue.js';
import type { Graph } from './graph-svg.js';

type Settings = World['plan']['settings'];

const A_COPIER = { channels: 1, bandwidth: 1e9, descriptorNs: 0, submitNs: 0 };

export const endsOf = ({ channels: [{ from, to }] }: Link): Actor[] => [from.actor, to.actor];

export function linksByActor({ sim }: World): (actor: Actor) => Link[] {
  const links = new Map([...sim.actors.values()].map((actor): [Actor, Link[]] => [actor, []]));
  for (const link of sim.links) for (const actor of endsOf(link)) links.get(actor)?.push(link);
  return (actor) => links.get(actor) ?? [];
}

/** Each switches on parts that a node gets only when they are needed. */
const NEEDS: readonly ((settings: Settings) => Partial<Settings>)[] = [
  () => ({ recallable: true, hasHugePages: true, hasWriteback: true }),
  () => ({ hasOffliner: true }),
  () => ({ isGuarded: true }),
  ({ kernel }) => ({ kernel: { ...kernel, exchange: true } }),
  ({ platform }) => ({ platform: { ...platform, copier: platform.copier || A_COPIER } }),
];

/** Adding every part to a larger cluster, need by need, would take seconds. */
const MOST_NODES = 64;

/** A check runs those parts too. A replacement may lack the ports for one, which is then left out. */
function withEveryPart(world: World): World {
  return NEEDS.slice(0, world.cluster.nodes.length > MOST_NODES ? 1 : undefined).reduce((fullest, need) => {
    const { plan } = fullest;
    try {
      return new World({ ...plan, settings: { ...plan.settings, ...need(plan.settings) } });
    } catch (error) {
      if (error instanceof InputError) return fullest;
      throw error;
    }
  }, world);
}

/** The parts of each node of a cluster, and the charts of what they keep. */
export class Insides {
  readonly whole: World;
  private readonly linksOf: readonly ((actor: Actor) => Link[])[];

  constructor(
    private readonly world: World,
    private readonly chartOf: (machine: AnyStateMachine) => number,
  ) {
    this.whole = withEveryPart(world);
    this.linksOf = [this.whole, world].map(linksByActor);
  }

  /** A node's processes share a box. */
  graphOf(site: number): Graph {
    const { name: node, actors }: Node = this.whole.cluster.nodes[site];
    const sorted = actors.toSorted(byStorey);
    const boxes = new Catalogue<Graph['boxes'][number]>();
    const boxOf = ({ name, component }: Actor): number => {
      const label = isA(component, 'process') ? 'process' : nameWithin(node, name);
      return boxes.numberOf({
        label,
        number: this.chartOf(component.machine),
        isDashed: !this.world.sim.actors.has(name),
      });
    };
    const places = new Map(sorted.map((actor) => [actor.name, boxOf(actor)]));
    const lines = new Catalogue<[number, number]>();
    // An optional part may stand in the middle of a link that the scenario has, so both worlds' links are drawn.
    const links = [this.whole, this.world].flatMap(({ cluster }, which) =>
      cluster.nodes[site].actors.flatMap(this.linksOf[which]),
    );
    for (const link of links) {
      const [a, b] = endsOf(link).map(({ name }) => places.get(name));
      if (a !== undefined && b !== undefined && a !== b) lines.numberOf([Math.min(a, b), Math.max(a, b)]);
    }
    for (const keeper of sorted)
      for (const { kind, machine } of livesKeptBy(keeper.component))
        lines.numberOf([boxOf(keeper), boxes.numberOf({ label: kind, number: this.chartOf(machine), isRound: true })]);
    return { boxes: boxes.values, lines: lines.values };
  }
}
