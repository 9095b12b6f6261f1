import type { Inspected } from '../invariant.js';
import { countOf, describePage, findEligiblePage, findPage } from '../pages.js';

function unservedLock({ memory, history }: Inspected): string | undefined {
  if (memory.local.freeFrames === 0) return undefined;
  const canComeHome = (frame: number): boolean =>
    memory.map.isRemote(frame) && !memory.isLost(frame) && history.holdsOn(frame) === 0;
  for (const space of memory.spaces.values()) {
    if (space.remotePages === 0) continue;
    const locks = history.standing(space).filter(({ hold, isServed }) => hold === 'local' && !isServed);
    const page = findPage(space, locks, canComeHome);
    if (page !== undefined) return `${describePage(space, page)} is locked and could come home, but is still remote`;
  }
  return undefined;
}

function unrelievedPressure(node: Inspected): string | undefined {
  const { local, migration, spaces } = node.memory;
  if (local.freeFrames >= node.settings.migrateBelow * local.managedFrames || migration.freeFrames === 0)
    return undefined;
  for (const space of spaces.values()) {
    const page = findEligiblePage(node, space);
    if (page !== undefined) return `memory is short, and ${describePage(space, page)} could go out but has not`;
  }
  return undefined;
}

function unfinishedRecall({ memory, history }: Inspected): string | undefined {
  if (memory.local.freeFrames + memory.migration.freeFrames === 0) return undefined;
  for (const { status, firstFrame, frames } of memory.migration.sections) {
    for (let frame = firstFrame; status === 'leaving' && frame < firstFrame + frames; frame++) {
      if (memory.frames.mapCounts[frame] > 0 && history.holdsOn(frame) === 0) {
        return `frame ${frame} has been recalled and its page could move, but has not`;
      }
    }
  }
  return undefined;
}

/** Work that the node owes and is able to do, in words. */
export function owedWork(node: Inspected): string | undefined {
  if (node.history.unread > 0) return `the monitor has not read ${countOf(node.history.unread, 'message')} in its FIFO`;
  return unservedLock(node) ?? unrelievedPressure(node) ?? unfinishedRecall(node);
}
