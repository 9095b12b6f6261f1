import { statePaths } from '../../../machines/states.js';
import type { Charts, Stage } from '../../../properties/arbitraries/aims.js';
import type { Outline, Target } from '../../../properties/arbitraries/trial.js';
import type { Actor } from '../../engine/actor.js';
import type { World } from '../../run/world.js';
import type { Components } from '../../topology/parts.js';
import { violationsIn } from '../findings.js';
import { play } from '../play.js';

const SOFTWARE = ['process', 'monitor', 'allocator', 'borrower', 'lender'];

export const chartsOf = (components: Components): Charts =>
  Object.fromEntries(Object.entries(components).map(([kind, { machine }]) => [kind, statePaths(machine)]));

const targetOf = ({ name, component: { kind, machine } }: Actor): Target => ({
  name,
  kind,
  states: statePaths(machine),
});

export function outlineOf({ sim, cluster, inspections }: World): Outline {
  const names = new Map(cluster.nodes.map(({ name, pl }) => [pl.actor, name]));
  return {
    nodes: cluster.nodes.map(({ name, localFrames, lendsFrames, memory }) => ({
      name,
      localFrames,
      lends: lendsFrames > 0,
      borrows: memory.map.windows.length > 0,
    })),
    links: cluster.networkLinks.map(({ channels: [{ from, to }] }) => [
      names.get(from.actor) ?? from.actor.name,
      names.get(to.actor) ?? to.actor.name,
    ]),
    otherParts: [...sim.actors.values()].filter((actor) => !inspections.isOfANode(actor)).map(targetOf),
  };
}

/** Of a world that has run. A part that never got a message is not worth aiming at. */
export function stageOf(world: World): Stage {
  const { nodes, links } = outlineOf(world);
  const busy = [...world.sim.actors.values()].filter(
    (actor) => actor.handled > 0 || !world.inspections.isOfANode(actor),
  );
  const processes = world.processes.map(({ plan, node }) => ({ name: plan.name, node: node.name }));
  const wires = world.sim.links
    .map(({ channels: [{ from, to }] }) => [from.actor, to.actor])
    .filter((ends) => ends.every(({ handled }) => handled > 0) && ends.some(({ component }) => SOFTWARE.includes(component.kind)))
    .map(([a, b]) => [a.name, b.name] as const);
  return { nodes, links, processes, wires, targets: busy.map(targetOf) };
}

/** Runs the scenario as it stands, to learn how long it is. */
export function rehearsed(world: World): Stage {
  violationsIn(world, () => play(world));
  return { ...stageOf(world), spanUs: world.sim.nowNs / 1e3 };
}
