import type { Inspected } from '../invariant.js';
import { countOf, describePage, findPage, groupAt, isHeld, narrowed, reliefAtHand, wouldComeHome } from '../pages.js';

function unservedLock(node: Inspected): string | undefined {
  const { memory, history } = node;
  if (memory.local.freeFrames === 0) return undefined;
  for (const space of memory.spaces.values()) {
    if (space.remotePages === 0) continue;
    const locks = history.standing(space).filter(({ wish }) => wish.hold === 'local');
    const page = findPage(node, space, narrowed(space, locks, 'remote'), (frame) => wouldComeHome(node, frame));
    if (page !== undefined) return `${describePage(space, page)} is locked and could come home, but is still remote`;
  }
  return undefined;
}

function unrelievedPressure(node: Inspected): string | undefined {
  const page = node.history.remoteRoom > 0 ? reliefAtHand(node) : undefined;
  return page && `memory is short, and ${page} could go out but has not`;
}

function unfinishedRecall(node: Inspected): string | undefined {
  const { memory, history } = node;
  if (memory.local.freeFrames + history.remoteRoom === 0) return undefined;
  for (const { status, firstFrame, frames } of memory.migration.sections) {
    for (let frame = firstFrame; status === 'leaving' && frame < firstFrame + frames; ) {
      const isMapped = memory.frames.at(frame).mapCount > 0;
      const hasRefuge = history.remoteRoom > 0 || groupAt(node, frame)?.freePages !== 0;
      if (isMapped && hasRefuge && !isHeld(node, frame))
        return `frame ${frame} has been recalled and its page could move, but has not`;
      frame += isMapped ? 1 : memory.frames.alike(frame, firstFrame + frames - frame);
    }
  }
  return undefined;
}

/** Work that the node owes and is able to do, in words. */
export function owedWork(node: Inspected): string | undefined {
  const unread = node.table() === undefined ? 0 : node.history.unreadLetters;
  if (unread > 0) return `the monitor has not read ${countOf(unread, 'message')} in its FIFO`;
  return unservedLock(node) ?? unrelievedPressure(node) ?? unfinishedRecall(node);
}
