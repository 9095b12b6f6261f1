import { messageOf } from '../../component.js';
import type { Memory } from '../memory/memory.js';
import type { AllocatorArguments } from './context.js';
import type { Watch } from './messages.js';

export const isDue = (watch: Watch, memory: Memory): boolean =>
  watch.changes !== memory.changes ||
  memory.local.freeFrames < watch.belowFrames ||
  (watch.jobs !== undefined && watch.jobs !== memory.pmu.activity?.jobsBegun);

export function keepWatch({ context, event }: AllocatorArguments): void {
  const watch = messageOf(event, 'watch');
  context.watches.set(context.ports.watcher.sender, watch);
  context.someoneRelieves ||= watch.relieves;
  const { activity } = context.memory.pmu;
  if (activity !== undefined && watch.jobs !== undefined) activity.isAwaited = true;
}

export function aWatchIsDue({ context }: AllocatorArguments): boolean {
  for (const watch of context.watches.values()) if (isDue(watch, context.memory)) return true;
  return false;
}

export function wakeWatchers({ context }: AllocatorArguments): void {
  for (const [watcher, watch] of context.watches) {
    if (!isDue(watch, context.memory)) continue;
    context.watches.delete(watcher);
    watcher.send({ type: 'memoryChanged' });
  }
}

/** Makes every watch due, those still on their way included. */
export function alertWatchers({ context }: AllocatorArguments): void {
  context.memory.changes++;
}

/** The monitor has seen things as they are now, has gone back to sleep, and is still asleep. No split is due to free a frame. */
export function monitorHasGivenUp({ context, event }: AllocatorArguments): boolean {
  const watch = messageOf(event, 'watch');
  return (
    watch.relieves && !watch.sleep?.isOver && !isDue(watch, context.memory) && !context.memory.huge.strandsLocalFrames
  );
}
