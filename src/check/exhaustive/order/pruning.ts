// Orders that cannot matter. Each rule rests on what a built-in chart does, so it holds for no replacement of that.
import { isA } from '../../../../machines/kinds.js';
import { SocketBank } from '../../../engine/socket.js';
import type { World } from '../../../run/world.js';
import { isBuiltIn } from '../../../topology/parts.js';
import { type Lane, MessageLane, TimerLane } from './lanes.js';

/**
 * A migrator changes nothing but itself, and only queues a call while it is busy. So to hold a message back from it
 * is the same as to hold back the request that it then makes. Two callers may race, and huge pages make it read /proc.
 */
function onlyMovesMigrator(lane: Lane, { plan }: World): boolean {
  if (!isA(lane.actor.component, 'migrator') || !(lane instanceof MessageLane)) return false;
  const { bank } = lane.channel.to;
  const mayRace = bank instanceof SocketBank && bank.links.length > 1;
  return !mayRace && !plan.settings.hasHugePages;
}

/**
 * A watch that has come due stays due, so one that comes late gets the answer that an early one would, and that answer
 * can still be held back. Only the first, and one that comes in a stall, tell the allocator anything more.
 */
function onlyKeepsWatch(lane: Lane): boolean {
  if (!(lane instanceof MessageLane) || lane.items[0].message.type !== 'watch') return false;
  const { snapshot } = lane.actor;
  return snapshot.matches('serving.supplying') && snapshot.context.someoneRelieves;
}

/** To repeat a letter late is the same as to hold it back from its reader, unless a link or a node may go meanwhile. */
function onlyRepeatsLetter(lane: Lane, { plan, cluster }: World): boolean {
  if (!(lane instanceof TimerLane) || !isA(lane.actor.component, 'mailbox')) return false;
  return !plan.events.some(({ verb }) => verb === 'cut' || verb === 'crash') && cluster.own.linkFaults.size === 0;
}

/** Its next may as well come before anything else. */
export const goesFirst = (lane: Lane, world: World): boolean =>
  isBuiltIn(lane.actor.component) &&
  (onlyMovesMigrator(lane, world) || onlyKeepsWatch(lane) || onlyRepeatsLetter(lane, world));

/** A monitor that waits for the migrator only queues its letters and drops its news, so they can wait for that answer. */
export const awaitsMigrator = ({ actor }: Lane): boolean =>
  isA(actor.component, 'monitor') && isBuiltIn(actor.component) && actor.snapshot.matches('migrating');

export const isAnswerOfMigrator = (lane: Lane): boolean =>
  lane instanceof MessageLane && lane.channel.to === lane.actor.ports.migrator;
