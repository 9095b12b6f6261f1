// What the monitor does for a fault that waits because its group is at the limit.
import type { GroupView } from '../../kernel/memory/group.js';
import { chooseOutgoing, type PageRules, roomPages } from './choices.js';
import { type MonitorArguments, type MonitorContext, mayBorrow } from './context.js';

function fullGroup({ proc, exhausted }: MonitorContext): GroupView | undefined {
  for (const group of proc.groups()) if (group.wantedPages > 0 && !exhausted.has(`group ${group.name}`)) return group;
  return undefined;
}

export const aGroupIsFull = ({ context }: MonitorArguments): boolean => fullGroup(context) !== undefined;

export const mayBorrowForFault = ({ context }: MonitorArguments): boolean =>
  context.proc.freeRemoteFrames === 0 && mayBorrow(context);

export const choosingOwnPages =
  (rules: PageRules) =>
  ({ context }: MonitorArguments): void => {
    const group = fullGroup(context);
    const pages = Math.min(group?.wantedPages ?? 0, roomPages(context));
    const choice = chooseOutgoing(context, rules, pages, undefined, group);
    context.batch = choice && { ...choice.list, record: choice.record, reason: 'limit', direction: 'out' };
  };

export function letGroupGoFar({ context }: MonitorArguments): void {
  const group = fullGroup(context)?.name;
  if (group === undefined) return;
  context.exhausted.add(`group ${group}`);
  context.ports.allocator.send({ type: 'goFar', group, isFull: context.proc.freeRemoteFrames === 0 });
}
