import type { AnyStateNode } from 'xstate';
import type { Actor } from '../engine/actor.js';
import type { Link } from '../engine/link.js';
import { formatTime } from '../report/format.js';
import { unknownName } from '../scenario/choice.js';
import type { EventVerb, ScenarioEvent, StateTrigger } from '../scenario/events.js';
import { errorAt, type Path } from '../scenario/source.js';
import type { Node } from '../topology/node.js';
import type { World } from './world.js';

interface Effect {
  /** What happens, and what happens when it ends, in words. */
  readonly told: readonly [begins: string, ends?: string];
  apply(begins: boolean): void;
}

/** A node's name stands for its PL, where its network link begins. */
function partNamed({ sim, cluster, plan }: World, name: string, path: Path): Actor {
  const actor = cluster.find(name)?.pl.actor ?? sim.actors.get(name);
  if (actor !== undefined) return actor;
  throw errorAt(
    plan.source,
    path,
    unknownName('part', name, [...cluster.nodes.map((node) => node.name), ...sim.actors.keys()]),
  );
}

function linksBetween(world: World, among: readonly Link[], names: readonly string[], path: Path): Link[] {
  const [a, b] = names.map((name) => partNamed(world, name, path));
  const links = among.filter(({ channels }) => channels.some(({ from, to }) => from.actor === a && to.actor === b));
  if (links.length > 0) return links;
  throw errorAt(
    world.plan.source,
    path,
    `no ${among === world.sim.links ? '' : 'network '}link joins "${names[0]}" and "${names[1]}"`,
  );
}

function crash({ sim, processes }: World, node: Node): void {
  for (const actor of node.actors) actor.halted = true;
  for (const { plan, part, account } of processes.filter((process) => process.node === node)) {
    if (account.outcome !== 'running') continue;
    account.stopClock(sim.nowNs);
    account.outcome = 'killed';
    part.actor.report({ type: 'ended', process: plan.name, outcome: account.outcome });
  }
}

const EFFECTS: Record<EventVerb, (world: World, event: ScenarioEvent, path: Path) => Effect> = {
  kill(world, { targets: [name] }, path) {
    const { part } = world.processNamed(name, path);
    return {
      told: [`${name} is killed`],
      apply: () => world.sim.inject(part.signals, { type: 'signal', death: 'killed' }),
    };
  },
  restartMonitor(world, { targets: [name] }, path) {
    const { monitor } = world.nodeNamed(name, path);
    return {
      told: [`the monitor of ${name} is restarted`],
      apply: () => world.sim.inject(monitor.signals, { type: 'restart' }),
    };
  },
  reclaim(world, { targets: [name] }, path) {
    const { lender } = world.nodeNamed(name, path);
    if (lender === undefined) throw errorAt(world.plan.source, path, `node "${name}" lends nothing`);
    return {
      told: [`${name} wants its memory back`],
      apply: () => world.sim.inject(lender.signals, { type: 'reclaim' }),
    };
  },
  crash(world, { targets: [name] }, path) {
    const node = world.nodeNamed(name, path);
    return { told: [`${name} crashes`], apply: () => crash(world, node) };
  },
  cut(world, { targets }, path) {
    const links = linksBetween(world, world.cluster.networkLinks, targets, path);
    const link = `the link between ${targets.join(' and ')}`;
    return {
      told: [`${link} is cut`, `${link} is mended`],
      apply(begins) {
        for (const each of links) each.cuts += begins ? 1 : -1;
      },
    };
  },
  delay(world, { targets, byNs }, path) {
    const links = linksBetween(world, world.sim.links, targets, path);
    const messages = `messages between ${targets.join(' and ')}`;
    return {
      told: [`${messages} start to take ${formatTime(byNs)} longer`, `${messages} are prompt again`],
      apply(begins) {
        for (const link of links) link.latency = Math.max(0, link.latency + (begins ? byNs : -byNs));
        world.inspections.slowestLinkNs = Math.max(
          world.inspections.slowestLinkNs,
          ...links.map(({ latency }) => latency),
        );
      },
    };
  },
  fillZone(world, { targets: [name] }, path) {
    const { allocator } = world.nodeNamed(name, path);
    return {
      told: [`the migration zone of ${name} runs out of frames`, `the migration zone of ${name} has frames again`],
      apply: (begins) => world.sim.inject(allocator.mishaps, { type: 'zoneFull', begins }),
    };
  },
  busy(world, { targets: [process] }, path) {
    const { allocator } = world.processNamed(process, path).node;
    return {
      told: [
        `the kernel holds the first page of each buffer of ${process}`,
        `the kernel lets go of the pages of ${process}`,
      ],
      apply: (begins) =>
        world.sim.inject(allocator.mishaps, { type: 'busyPages', begins, process, id: Number(path[1]) }),
    };
  },
};

const statePaths = (node: AnyStateNode): string[] =>
  Object.values<AnyStateNode>(node.states).flatMap((child) => [child.path.join('.'), ...statePaths(child)]);

/** A state that is passed through on the way to another counts as entered. */
function onEntry(world: World, { part, enters, visit }: StateTrigger, path: Path, action: () => void): void {
  const actor = partNamed(world, part, [...path, 'part']);
  const states = statePaths(actor.component.machine.root);
  if (!states.includes(enters))
    throw errorAt(world.plan.source, [...path, 'enters'], unknownName('state', enters, states));
  let visits = 0;
  let wasInside = false;
  world.sim.observe(world.sim.steps, (step) => {
    if (step.actor !== actor || visits >= visit) return;
    const isInside = actor.snapshot.matches(enters);
    const wasTargeted = step.transitions.some(({ target }) => target?.some((state) => state.path.join('.') === enters));
    if ((wasTargeted || (isInside && !wasInside)) && ++visits === visit) action();
    wasInside = isInside;
  });
}

export function scheduleEvents(world: World): void {
  const { sim, inspections } = world;
  world.plan.events.forEach((event, index) => {
    const { told, apply } = EFFECTS[event.verb](world, event, ['events', index, event.verb]);
    const happen = (begins: boolean): void => {
      const words = told[begins ? 0 : 1] ?? '';
      inspections.disturb(words);
      apply(begins);
      inspections.disturbed.next(words);
      if (begins && event.forNs !== undefined) sim.at(sim.nowNs + event.forNs, () => happen(false));
    };
    if (typeof event.trigger === 'number') sim.at(event.trigger, () => happen(true));
    else onEntry(world, event.trigger, ['events', index, 'when'], () => sim.at(sim.nowNs, () => happen(true)));
  });
}
