import type { AddressSpace, PageRange } from '../machines/kernel/memory/address-space.js';
import type { Group } from '../machines/kernel/memory/group.js';
import type { Memory } from '../machines/kernel/memory/memory.js';
import type { Side } from '../machines/kernel/memory/regions.js';
import type { UseHistory } from '../machines/kernel/memory/use-history.js';
import type { RunSet } from '../machines/runs/run-set.js';
import type { Inspected } from './invariant.js';
import type { Registration } from './witness/history.js';

export function describePage(space: AddressSpace, page: number): string {
  const mapping = space.mappingAt(page);
  const where =
    mapping === undefined ? `virtual page ${page}` : `page ${page - mapping.firstPage} of "${mapping.name}"`;
  return `${space.identity.name}'s ${where}`;
}

export function describeFrame(memory: Memory, frame: number): string {
  const [owner] = memory.mappersOf(frame);
  return owner === undefined ? `frame ${frame}` : describePage(owner, memory.frames.pageOf(frame));
}

export const countOf = (count: number, thing: string): string => `${count} ${thing}${count === 1 ? '' : 's'}`;

/**
 * The first page of some ranges whose frame matches. Of pages in a row that are alike, held alike and all in or all out
 * of `apart`, it asks only about the first.
 */
export function findPage(
  { memory: { frames, huge }, history: { holds } }: Inspected,
  space: AddressSpace,
  ranges: Iterable<PageRange>,
  matches: (frame: number) => boolean,
  apart?: RunSet,
): number | undefined {
  const holdsHugePages = huge.scanned.size + holds.writtenBack.length > 0;
  for (const { firstPage, pages } of ranges) {
    for (let page = firstPage, end = firstPage + pages; page < end; ) {
      const frame = space.frameAt(page);
      if (frame !== undefined && matches(frame)) return page;
      let count = space.alikePages(page, end - page);
      if (frame !== undefined) {
        count = holds.alike(frame, apart?.alike(frame, count) ?? count);
        if (holdsHugePages && frames.isHuge(frame)) count = Math.min(count, frames.headOf(frame) + huge.pages - frame);
      }
      page += count;
    }
  }
  return undefined;
}

/** Leaves out of large ranges the regions that have no page on that side, or whose bound rules all their pages out. */
export function* narrowed(
  space: AddressSpace,
  ranges: readonly PageRange[],
  side: Side,
  mayMatch?: (bound: UseHistory) => boolean,
): Generator<PageRange> {
  for (const range of ranges)
    for (const region of space.regionsOf(range, side))
      if (region.bound === undefined || mayMatch?.(region.bound) !== false) yield region;
}

/** The buffers whose pages the monitor knows that it may move out. */
export function offeredBy({ history, settings }: Inspected, space: AddressSpace): Registration[] {
  const program = history.of(space);
  if (program?.unreadLetters !== 0 || program.plan.interleave !== undefined) return [];
  return history.standing(space).filter(({ wish }) => (wish.hold ?? (settings.transparent && 'none')) === 'none');
}

/** Whoever has locked a part of a huge page, or taken it to be split, holds it all. */
export function isHeld({ memory, history }: Inspected, frame: number): boolean {
  if (history.holds.on(frame) > 0) return true;
  if (!memory.frames.isHuge(frame)) return false;
  const head = memory.frames.headOf(frame);
  return memory.huge.scanned.has(head) || history.holds.writtenBack.some((held) => memory.frames.headOf(held) === head);
}

/** `group-limits` holds these accounts to its own. */
export const groupAt = ({ memory }: Inspected, frame: number): Group | undefined =>
  memory.groups.size === 0 ? undefined : memory.mappersOf(frame).at(0)?.group;

/** Local, unshared, unpinned, and not protected by its group. */
export const wouldGoOut = (node: Inspected, frame: number): boolean =>
  !node.memory.map.isRemote(frame) &&
  node.memory.frames.at(frame).mapCount === 1 &&
  !isHeld(node, frame) &&
  groupAt(node, frame)?.sparePages !== 0;

export const wouldComeHome = (node: Inspected, frame: number): boolean =>
  node.memory.map.isRemote(frame) &&
  !node.memory.isLost(frame) &&
  !isHeld(node, frame) &&
  groupAt(node, frame)?.freePages !== 0;

/** A page that the monitor knows it may move out, and that would move. */
export function findEligiblePage(node: Inspected, space: AddressSpace, idleNs = 0): number | undefined {
  const nowNs = node.nowNs();
  const { frames } = node.memory;
  const isIdle = ({ lastNs }: UseHistory): boolean => Math.max(0, nowNs - lastNs) >= idleNs;
  const ranges = narrowed(space, offeredBy(node, space), 'local', isIdle);
  return findPage(node, space, ranges, (frame) => wouldGoOut(node, frame) && isIdle(frames.historyOf(frame)));
}

export const isShort = ({ memory: { local }, settings }: Inspected): boolean =>
  local.freeFrames < settings.migrateBelow * local.managedFrames;

export const isPlentiful = ({ memory: { local }, settings }: Inspected): boolean =>
  local.freeFrames > settings.returnAbove * local.managedFrames;

/** While memory is short, a page that could relieve it if there were a remote frame, in words. */
export function reliefAtHand(node: Inspected): string | undefined {
  for (const space of isShort(node) ? node.memory.spaces.values() : []) {
    const page = findEligiblePage(node, space);
    if (page !== undefined) return describePage(space, page);
  }
  return undefined;
}
