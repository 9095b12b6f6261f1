import type { Message } from '../../../machines/component.js';
import type { Mail } from '../../../machines/hardware/messages.js';
import { chance } from '../../engine/chance.js';
import { type Channel, type Hazard, LAST_PACKET, type Link, type Outage } from '../../engine/link.js';
import type { ScenarioEvent } from '../../scenario/events.js';
import { formatTime } from '../../text/format.js';
import { errorAt, type Path } from '../../text/source.js';
import { partNamed } from '../triggers.js';
import type { World } from '../world.js';
import type { Effect, Effects } from './effect.js';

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

export const ofLinks = {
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
          for (const channel of begins && event.holdsInFlight ? link.channels : []) channel.postpone(byNs);
        }
        world.inspections.slowestLinkNs = Math.max(
          world.inspections.slowestLinkNs,
          ...links.map(({ latency }) => latency),
        );
      },
    };
  },
} satisfies Effects;
