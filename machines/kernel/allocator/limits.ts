// Faults of a group that is at its limit.
import { messageOf } from '../../component.js';
import type { Group } from '../memory/group.js';
import { type AllocatorArguments, type AllocatorContext, type Demand, reached } from './context.js';
import { faultOf, isLostPage, mayGoFar, mustWait, needsFrame, waiterOf, wakeWaiters } from './faults.js';

const groupOf = ({ task }: Demand): Group | undefined => task.space?.group;
const isWaiting = ({ status }: Demand): boolean => status === 'waiting';

/** The only way in which the demands change. It tells the monitor, which reads their sums in /proc. */
function setDemands(context: AllocatorContext, demands: readonly Demand[]): void {
  context.demands = demands;
  for (const group of context.memory.groups.values()) {
    const pagesIf = (status: Demand['status']): number =>
      demands.reduce((sum, each) => (groupOf(each) === group && each.status === status ? sum + each.pages : sum), 0);
    [group.wantedPages, group.keptPages, group.farPages] = [pagesIf('waiting'), pagesIf('kept'), pagesIf('far')];
  }
  context.memory.changes++;
}

function wake(context: AllocatorContext, woken: readonly Demand[], status: Demand['status']): void {
  wakeWaiters(context, [...woken]);
  setDemands(
    context,
    context.demands.map((demand) => (woken.includes(demand) ? { ...demand, status } : demand)),
  );
}

export function groupIsFull(args: AllocatorArguments): boolean {
  const { memory } = args.context;
  if (memory.groups.size === 0) return false;
  const { task, fault, entry } = faultOf(args);
  const { space } = task;
  if (space.group === undefined || space.group.roomPages > 0 || isLostPage(memory, space, fault.page)) return false;
  if (space.interleave?.some((tier) => tier > 0 && memory.freeFramesOf(tier) > 0)) return false;
  if (mayGoFar(args) && memory.migration.freeFrames > 0) return false;
  return !mustWait(memory, entry, fault.writes) && needsFrame(memory, entry, fault.writes);
}

export function waitForGroup(args: AllocatorArguments): void {
  const { context } = args;
  const { task, fault } = faultOf(args);
  const pages = Math.max(fault.pages, task.space.mappingAt(fault.page)?.isHuge ? context.memory.huge.pages : 1);
  const others = context.demands.filter(({ link, thread }) => link !== task.link || thread !== fault.thread);
  setDemands(context, [...others, { ...waiterOf(args), pages, status: 'waiting' }]);
  reached(context, 'fault of a group at its limit');
}

const hasRoom = (demand: Demand): boolean => isWaiting(demand) && (groupOf(demand)?.roomPages ?? 0) > 0;

export const aGroupHasRoom = ({ context }: AllocatorArguments): boolean => context.demands.some(hasRoom);

export const wakeGroups = ({ context }: AllocatorArguments): void =>
  wake(context, context.demands.filter(hasRoom), 'kept');

/** With no frame in either place, those that fault are killed, and nobody outside their group. */
export function sendGroupFar({ context, event }: AllocatorArguments): void {
  const { group, isFull } = messageOf(event, 'goFar');
  const waiting = context.demands.filter((demand) => isWaiting(demand) && groupOf(demand)?.name === group);
  if (waiting.length === 0) return;
  if (!isFull || context.memory.migration.freeFrames > 0) {
    wake(context, waiting, 'far');
    return;
  }
  for (const link of new Set(waiting.map((demand) => demand.link))) link.send({ type: 'signal', death: 'oom' });
  setDemands(
    context,
    context.demands.filter((demand) => !waiting.includes(demand)),
  );
  reached(context, 'OOM kill within a group');
}

/** A fault may have mapped the page that another thread wanted, so each of the process's threads asks anew. */
export function endDemands({ context, event }: AllocatorArguments): void {
  if (context.demands.length === 0) return;
  const link = context.ports.process.sender;
  const space = context.tasks.at(link)?.space;
  const ended = context.demands.filter((demand) => demand.task.space === space);
  if (ended.length === 0) return;
  wakeWaiters(
    context,
    ended.filter((demand) => isWaiting(demand) && (event.type !== 'exit' || demand.link !== link)),
  );
  setDemands(
    context,
    context.demands.filter((demand) => !ended.includes(demand)),
  );
}
