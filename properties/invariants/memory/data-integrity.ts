import type { Message } from '../../../machines/component.js';
import { TAG_STEP } from '../../../machines/hardware/physical-memory.js';
import type { AddressSpace, PageRange } from '../../../machines/kernel/memory/address-space.js';
import { partOf } from '../../../machines/kernel/memory/address-space.js';
import { frameOf, isMigrating } from '../../../machines/kernel/memory/page-entry.js';
import { isA } from '../../../machines/kinds.js';
import { RampArray } from '../../../machines/runs/ramp-array.js';
import { eachRunOf } from '../../../machines/runs/run-set.js';
import { pagesIn } from '../../../machines/units.js';
import type { Check } from '../../invariant.js';
import { describeFrame, describePage } from '../../pages.js';
import type { Program } from '../../witness/program.js';

/** The pages that a program is giving up by its own wish, as the kernel gets its call. */
function givenUp({ isDying, operation, space }: Program): PageRange | undefined {
  if (isDying) return { firstPage: 0, pages: Infinity };
  if (operation?.op !== 'free' && operation?.op !== 'discard') return undefined;
  const mapping = space?.mappings.find(({ name }) => name === operation.buffer);
  return mapping && operation.op === 'discard'
    ? partOf(mapping, operation.page, pagesIn(operation.sizeBytes))
    : mapping;
}

/**
 * Data is judged when it is lost, and not only when it is next read. Every access, a device's too, must reach its
 * page's frame. A page must have its last write in each new frame and in a forked child, until its program gives it up.
 */
export const dataIntegrity: Check = {
  name: 'data-integrity',
  description: 'Every read sees the last write to its page.',
  watch({ memory, history }, fail, judged) {
    const lastWritten = new Map<AddressSpace, RampArray>();

    const step: { caller?: AddressSpace; givenUp?: PageRange } = {};

    function writtenBy(space: AddressSpace): RampArray {
      const tags = lastWritten.get(space) ?? new RampArray(TAG_STEP);
      lastWritten.set(space, tags);
      return tags;
    }

    /** The first of these pages whose frame does not hold its last write, as an offset. */
    function firstStale(space: AddressSpace, page: number, frame: number, count: number): number | undefined {
      const tags = writtenBy(space);
      for (let at = 0; at < count; at += tags.alike(page + at, memory.map.alikeTags(frame + at, count - at)))
        if (memory.map.readTag(frame + at) !== tags.get(page + at)) return at;
      return undefined;
    }

    function judgeWrite(space: AddressSpace, page: number, frame: number, count: number): void {
      for (let at = 0; at < count; ) {
        const length = memory.map.alikeTags(frame + at, count - at);
        writtenBy(space).fill(page + at, length, memory.map.readTag(frame + at));
        at += length;
      }
      const unshadowed = memory.shadows.lackedBy(frame, count);
      if (unshadowed < count)
        fail(`${describePage(space, page + unshadowed)} has been written, but keeps a shadow without that write`);
      const shared = memory.frames.find(frame, count, ({ mapCount }) => mapCount > 1);
      const victim = shared !== undefined && memory.mappersOf(shared).find((other) => other !== space);
      const at = page + (shared ?? frame) - frame;
      if (victim) fail(`a write to ${describePage(space, at)} overwrote ${describePage(victim, at)}`);
    }

    /** Nobody can read such a frame, whatever it holds. */
    const isOutOfReach = (frame: number): boolean => memory.isLost(frame) || memory.map.isFenced(frame);

    function judgeDrop(space: AddressSpace, page: number, entry: number, count: number): void {
      const frame = frameOf(entry);
      const { firstPage = 0, pages = 0 } = (space === step.caller && step.givenUp) || {};
      const kept = page < firstPage ? page : Math.max(page, firstPage + pages);
      const isDestroyed = history.losses.has(space, page, count);
      if (kept < page + count && !isDestroyed)
        fail(`${describePage(space, kept)} has lost its frame, though its program has not given it up`);
      // An exchange writes to frames that it has unmapped.
      const isUnreadable = isDestroyed || isMigrating(entry) || isOutOfReach(frame);
      const stale = isUnreadable ? undefined : firstStale(space, page, frame, count);
      if (stale !== undefined)
        fail(`${describePage(space, page + stale)} has been overwritten in frame ${frame + stale}`);
      writtenBy(space).fill(page, count, 0);
    }

    /** The words for a frame that a page is mapped to without its last write, if this is a time to look. */
    function staleness(before: number, frame: number): ((offset: number) => string) | undefined {
      // A child's first entries are judged once it has them all.
      if (before === 0)
        return memory.frames.at(frame).mapCount > 0
          ? undefined
          : (offset) => ` is given frame ${frame + offset}, which still holds old data`;
      if (frameOf(before) !== frame)
        return (offset) =>
          `, which was in frame ${frameOf(before) + offset}, is in a new frame that does not hold its last write`;
      return isMigrating(before) ? (offset) => ` has been overwritten in frame ${frame + offset}` : undefined;
    }

    function judgeEntry(space: AddressSpace, page: number, count: number, before: number, frame: number): void {
      const words = staleness(before, frame);
      if (words === undefined) return;
      const isNewFrame = before === 0 || frameOf(before) !== frame;
      if (isNewFrame && memory.isRevoked(frame))
        fail(`${describePage(space, page)} is put in frame ${frame}, which the kernel knows to have been taken away`);
      // A host cannot know of a fence until it is told.
      if (memory.map.isFenced(frame)) return;
      if (!isNewFrame && (memory.isLost(frame) || history.losses.has(space, page, count))) return;
      if (before !== 0) judged();
      const stale = firstStale(space, page, frame, count);
      if (stale !== undefined) fail(`${describePage(space, page + stale)}${words(stale)}`);
    }

    function judgeChild(child: AddressSpace, { firstPage, pages }: PageRange): void {
      const tags = writtenBy(child);
      for (let page = firstPage, end = firstPage + pages; page < end; ) {
        const count = tags.alike(page, child.alikeEntries(page, end - page));
        const frame = child.frameAt(page);
        const stale =
          frame === undefined ? (tags.get(page) === 0 ? undefined : 0) : firstStale(child, page, frame, count);
        // An exchange writes to frames that it has unmapped, so those are judged when they are mapped again.
        const isUnreadable = frame !== undefined && (isOutOfReach(frame) || isMigrating(child.entryAt(page)));
        if (stale !== undefined && !isUnreadable)
          fail(`${describePage(child, page + stale)} does not hold what its parent last wrote there`);
        page += count;
      }
    }

    return {
      state: { lastWritten },
      arrived(_message, { program }, to) {
        if (!isA(to, 'allocator')) return;
        step.caller = program?.space;
        step.givenUp = program && givenUp(program);
      },
      sent(message, from) {
        if (message.type !== 'writePages' || !isA(from, 'migrator')) return;
        eachRunOf((message as Message & { frames: number[] }).frames, (first, count) => {
          const taken = memory.frames.find(first, count, ({ use }) => use === 'mapped');
          if (taken !== undefined) fail(`the migrator copies a page over ${describeFrame(memory, taken)}`);
        });
      },
      stepped() {
        step.caller = undefined;
        step.givenUp = undefined;
      },
      accessed(space, page, frame, count, writes) {
        for (let at = 0; at < count; at += space.alikeEntries(page + at, count - at)) {
          if (frame + at === space.frameAt(page + at)) continue;
          const fate = memory.frames.at(frame + at).references === 0 ? 'is free' : 'it has left';
          const access = `${writes ? 'write to' : 'read of'} ${describePage(space, page + at)}`;
          fail(`a ${access} went to frame ${frame + at}, which ${fate}`);
        }
        if (writes) return judgeWrite(space, page, frame, count);
        judged();
        const stale = firstStale(space, page, frame, count);
        if (stale !== undefined) fail(`a read of ${describePage(space, page + stale)} did not see its last write`);
      },
      entriesChanged(space, page, count, before, after) {
        if (after === 0) judgeDrop(space, page, before, count);
        else if (!isMigrating(after)) judgeEntry(space, page, count, before, frameOf(after));
      },
      fact(fact) {
        if (fact.type === 'exited') lastWritten.delete(fact.space);
        if (fact.type !== 'forked') return;
        lastWritten.set(fact.child, writtenBy(fact.parent).copy());
        // A child gets none of what a device may write.
        for (const mapping of fact.parent.mappings) {
          if (history.holds.isForDevice(fact.parent, mapping.name))
            writtenBy(fact.child).fill(mapping.firstPage, mapping.pages, 0);
          judgeChild(fact.child, mapping);
        }
      },
    };
  },
};
