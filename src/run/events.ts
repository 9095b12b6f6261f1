import type { Message } from '../../machines/component.js';
import type { Mail } from '../../machines/hardware/messages.js';
import type { Actor } from '../engine/actor.js';
import { chance } from '../engine/chance.js';
import { type Arrival, type Channel, type Hazard, LAST_PACKET, type Link, type Outage } from '../engine/link.js';
import type { EventVerb, ScenarioEvent } from '../scenario/events.js';
import { unknownName } from '../text/choice.js';
import { formatTime } from '../text/format.js';
import { errorAt, type Path } from '../text/source.js';
import type { Node } from '../topology/node.js';
import { failCopier, poison, reclaim } from './pool-events.js';
import { onEntry, partNamed } from './triggers.js';
import type { World } from './world.js';

export interface Effect {
  /** What happens, and what happens when it ends, in words. */
  readonly told: readonly [begins: string, ends?: string];
  apply(begins: boolean): void;
  /** Whether it would lose this packet. */
  loses?(packet: Pick<Arrival, 'channel' | 'message'>): boolean;
}

function linksBetween(
  world: World,
  among: readonly Link[],
  { targets: names, link }: ScenarioEvent,
  path: Path,
): Link[] {
  const [a, b] = names.map((name) => partNamed(world, name, path));
  const links = among.filter(({ channels }) => channels.some(({ from, to }) => from.actor === a && to.actor === b));
  if (link !== undefined && link >= links.length && links.length > 0) {
    const reason = `the links between "${names[0]}" and "${names[1]}" are numbered from 0 to ${links.length - 1}`;
    throw errorAt(world.plan.source, [...path.slice(0, -1), 'link'], reason);
  }
  if (links.length > 0) return link === undefined ? links : [links[link]];
  throw errorAt(
    world.plan.source,
    path,
    `no ${among === world.sim.links ? '' : 'network '}link joins "${names[0]}" and "${names[1]}"`,
  );
}

function isAcknowledgement(packet: Message): boolean {
  if (packet.type !== 'mail') return packet.type === 'response';
  const { isHomeward, letter } = Object((packet as Mail).body);
  return isHomeward ?? letter === undefined;
}

/** Nothing need send a lost message again between two parts of the user's own, so a story tells of each. */
function telling({ cluster: { own }, inspections }: World, { from, to }: Channel, hazard: Hazard): Hazard {
  const { loses } = hazard;
  if (loses === undefined || !own.actors.has(from.actor) || !own.actors.has(to.actor)) return hazard;
  return {
    loses(message) {
      if (!loses(message)) return false;
      inspections.disturbances.next(`the "${message.type}" from ${from.actor.name} to ${to.actor.name} is lost`);
      return true;
    },
  };
}

function onTheWire(
  world: World,
  event: ScenarioEvent,
  path: Path,
  words: readonly [string, string],
  hazard: Hazard,
): Effect {
  const {
    targets: [a, b],
    isOneWay,
    verb,
  } = event;
  const links = linksBetween(world, world.cluster.networkLinks, event, path);
  const sender = partNamed(world, a, path);
  const channels = links.flatMap((link) => link.channels).filter(({ from }) => !isOneWay || from.actor === sender);
  const link = `${event.link === undefined ? 'the link' : `link ${event.link}`} ${isOneWay ? `from ${a} to` : `between ${a} and`} ${b}`;
  const outages: Outage[] = [];
  const hazards = new Map(channels.map((channel) => [channel, telling(world, channel, hazard)]));
  return {
    told: [`${link} ${words[0]}`, `${link} ${words[1]}`],
    loses: ({ channel, message }) =>
      hazards.has(channel) && message !== LAST_PACKET && hazard.loses?.(message) === true,
    apply(begins) {
      for (const [channel, each] of hazards) {
        if (begins) channel.hazards.push(each);
        else channel.hazards.splice(channel.hazards.indexOf(each), 1);
      }
      if (hazard.loses === undefined) return;
      const { nowNs } = world.sim;
      if (begins) outages.push({ isCut: verb === 'cut', fromNs: nowNs, untilNs: Infinity });
      else for (const outage of outages.splice(0, 1)) outage.untilNs = nowNs;
      for (const each of links) {
        if (begins) each.outages.push(outages[outages.length - 1]);
        if (verb === 'cut') world.cluster.rerouting.notice(each, begins);
      }
    },
  };
}

function crash({ sim, processes }: World, victim: Node | Actor): void {
  for (const actor of 'actors' in victim ? victim.actors : [victim]) actor.halted = true;
  for (const { plan, part, account } of processes.filter((process) => process.node === victim)) {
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
  reclaim,
  poison,
  failCopier,
  crash(world, { targets: [name] }, path) {
    const { nodes, own } = world.cluster;
    const victims = [...nodes, ...own.actors];
    const victim = victims.find((each) => each.name === name);
    if (victim === undefined) {
      const what = own.actors.size > 0 ? 'node or part' : 'node';
      throw errorAt(
        world.plan.source,
        path,
        unknownName(
          what,
          name,
          victims.map((each) => each.name),
        ),
      );
    }
    return { told: [`${name} crashes`], apply: () => crash(world, victim) };
  },
  cut: (world, event, path) => onTheWire(world, event, path, ['is cut', 'is mended'], { loses: () => true }),
  lose(world, event, path) {
    const { share, losesOnlyAcknowledgements, targets } = event;
    const luck = chance(world.plan.seed, `lose ${targets.join(' ')}`);
    const what = `${share < 1 ? `${Number((100 * share).toPrecision(12))}% of its` : 'all its'} ${losesOnlyAcknowledgements ? 'acknowledgements' : 'packets'}`;
    return onTheWire(world, event, path, [`starts to lose ${what}`, 'stops losing packets'], {
      loses: (packet) => (!losesOnlyAcknowledgements || isAcknowledgement(packet)) && luck.fraction() < share,
    });
  },
  duplicate: (world, event, path) =>
    onTheWire(
      world,
      event,
      path,
      [`starts to repeat each packet ${formatTime(event.byNs)} later`, 'stops repeating packets'],
      {
        echoNs: event.byNs,
      },
    ),
  delay(world, event, path) {
    const { targets, byNs } = event;
    const links = linksBetween(world, world.sim.links, event, path);
    const messages = `messages between ${targets.join(' and ')}`;
    return {
      told: [`${messages} start to take ${formatTime(byNs)} longer`, `${messages} are prompt again`],
      apply(begins) {
        for (const link of links) {
          link.latency = Math.max(0, link.latency + (begins ? byNs : -byNs));
          link.peakLatency = Math.max(link.peakLatency, link.latency);
        }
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
  writeback(world, { targets: [process] }, path) {
    const { writeback } = world.processNamed(process, path).node;
    return {
      told: [`the kernel starts to write the pages of ${process} back`],
      apply: () => writeback && world.sim.inject(writeback.signals, { type: 'writeBack', process }),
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

export const effectOf = (world: World, event: ScenarioEvent, index: number): Effect =>
  EFFECTS[event.verb](world, event, ['events', index, event.verb]);

/** A child is known to the kernel from time 0, so that its parent can fork it. No delay may hold that back. */
function startOf({ processes }: World, { verb, targets }: ScenarioEvent, atNs: number): number {
  const slowsChild = processes.some(({ plan, part }) => plan.parent !== undefined && targets.includes(part.actor.name));
  return verb === 'delay' && slowsChild ? Math.max(atNs, 1) : atNs;
}

/** Makes a scenario's events happen. */
export class Faults {
  /** What ends each of those that have begun, and can end. */
  private readonly lasting = new Set<() => void>();
  private haveCeased = false;

  constructor(private readonly world: World) {
    const { sim } = world;
    world.plan.events.forEach((event, index) => {
      const effect = effectOf(world, event, index);
      const begin = (): void => this.begin(effect, event.forNs);
      if (typeof event.trigger === 'number') sim.at(startOf(world, event, event.trigger), begin);
      else onEntry(world, event.trigger, ['events', index, 'when'], begin);
    });
  }

  /** No more begin, and all that can end do. */
  cease(): void {
    this.haveCeased = true;
    for (const end of this.lasting) end();
  }

  tell(words: string, happen: () => void): void {
    const { inspections } = this.world;
    inspections.disturb(words);
    happen();
    inspections.disturbed.next(words);
  }

  private begin({ told: [begins, ends], apply }: Effect, forNs: number | undefined): void {
    if (this.haveCeased) return;
    this.tell(begins, () => apply(true));
    if (ends === undefined) return;
    const end = (): void => {
      if (this.lasting.delete(end)) this.tell(ends, () => apply(false));
    };
    this.lasting.add(end);
    if (forNs !== undefined) this.world.sim.at(this.world.sim.nowNs + forNs, end);
  }
}
