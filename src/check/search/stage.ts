import { chartName } from '../../../machines/component.js';
import { isA } from '../../../machines/kinds.js';
import { statePaths } from '../../../machines/states.js';
import type { Passage, Stage } from '../../../properties/arbitraries/aims.js';
import type { Outline, OwnOutline, Target } from '../../../properties/arbitraries/trial.js';
import type { Actor } from '../../engine/actor.js';
import type { Link } from '../../engine/link.js';
import type { Delivery } from '../../engine/simulation.js';
import { World } from '../../run/world.js';
import { withPlan } from '../../scenario/plan.js';
import type { Source } from '../../text/source.js';
import { violationsIn } from '../findings.js';
import { play } from '../play.js';

const targetOf = ({ name, component: { kind, variant, machine } }: Actor): Target => ({
  name,
  kind,
  variant,
  states: statePaths(machine),
});

export const withoutPrograms = (source: Source): Source =>
  typeof source.data !== 'object' || Array.isArray(source.data)
    ? source
    : { ...source, data: { ...source.data, processes: [], events: [] } };

/** Whether its cluster is of the user's own parts alone. */
export async function hasNoNode(source: Source): Promise<boolean> {
  if (typeof Object(source.data).topology !== 'function') return false;
  return withPlan(withoutPrograms(source), true, (plan) => new World(plan).cluster.nodes.length === 0);
}

function ownOutline(
  { cluster: { own, networkLinks }, inspections }: World,
  endsOf: (link: Link) => [string, string],
): OwnOutline {
  const isForeign = ({ from: { actor } }: Link['channels'][number]): boolean =>
    own.actors.has(actor) && !isA(actor.component, 'switch');
  return {
    parts: inspections.partsOutsideNodes.map((actor) => ({ name: actor.name, mayCrash: own.mayCrash.has(actor) })),
    links: networkLinks
      .filter((link) => own.linkFaults.has(link) || link.channels.some(isForeign))
      .map((link) => ({
        ends: endsOf(link),
        faults: own.linkFaults.get(link),
        carriesPackets: !link.channels.every(isForeign),
      })),
  };
}

export function outlineOf(world: World): Outline {
  const { sim, cluster, inspections } = world;
  const names = new Map(cluster.nodes.map(({ name, pl }) => [pl.actor, name]));
  const endsOf = ({ channels: [{ from, to }] }: Link): [string, string] => [
    names.get(from.actor) ?? from.actor.name,
    names.get(to.actor) ?? to.actor.name,
  ];
  return {
    nodes: cluster.nodes.map(({ name, localFrames, lends, memory, copier }) => ({
      name,
      localFrames,
      lends,
      borrows: memory.map.windows.length > 0,
      hasCopier: copier !== undefined,
      lenders: memory.map.windows.map(({ lenderName }) => lenderName),
    })),
    links: cluster.networkLinks.map(endsOf),
    own: ownOutline(world, endsOf),
    otherParts: [...sim.actors.values()].filter((actor) => !inspections.isOfANode(actor)).map(targetOf),
  };
}

/** Of a world that has run. A part that never got a message is not worth aiming at. */
export function stageOf(world: World): Stage {
  const { nodes, links, own } = outlineOf(world);
  const busy = [...world.sim.actors.values()].filter(
    (actor) => actor.handled > 0 || !world.inspections.isOfANode(actor),
  );
  const processes = world.wholeProcesses.map(({ plan, node }) => ({
    name: plan.name,
    node: node.name,
    buffers: plan.workload.buffers,
  }));
  return { nodes, links, own, processes, targets: busy.map(targetOf) };
}

/**
 * Returns a function that gives one passage of each message to each kind of part, as `KIND TYPE`.
 * In most runs it is the first, since more is then still to happen.
 */
export function watchPassages({ sim, cluster }: World): () => Record<string, Passage> {
  const deliveries: Delivery[] = [];
  const prompt = [...cluster.own.linkFaults].flatMap(([{ channels }, faults]) =>
    faults.includes('delay') ? [] : channels,
  );
  sim.observe(sim.messages, (delivery) => deliveries.push(delivery));
  return () => {
    const passages = new Map<string, Passage>();
    for (const { from, to, timeNs, message } of deliveries.length % 3 === 0 ? deliveries.toReversed() : deliveries) {
      const [sender, receiver] = [sim.actors.get(from), sim.actors.get(to)];
      const key = `${receiver && chartName(receiver.component)} ${message.type}`;
      if (passages.has(key) || sender === undefined || receiver === undefined) continue;
      if (prompt.some((channel) => channel.from.actor === sender && channel.to.actor === receiver)) continue;
      passages.set(key, { ends: [from, to], atNs: timeNs });
    }
    return Object.fromEntries(passages);
  };
}

/** Runs the scenario as it stands, to learn how long it is. */
export function rehearsed(world: World): Stage {
  const { sim, processes } = world;
  let lastStepNs = 0;
  sim.observe(sim.steps, ({ timeNs }) => {
    lastStepNs = timeNs;
  });
  violationsIn(world, () => play(world));
  return { ...stageOf(world), spanUs: (processes.length === 0 ? lastStepNs : sim.nowNs) / 1e3 };
}
