import { TAG_STEP } from '../../../machines/hardware/physical-memory.js';
import type { AddressSpace } from '../../../machines/kernel/memory/address-space.js';
import { frameOf, isMigrating } from '../../../machines/kernel/memory/page-entry.js';
import { RampArray } from '../../../machines/runs/ramp-array.js';
import type { Check } from '../../invariant.js';
import { describePage } from '../../pages.js';

/**
 * Every access, a device's too, must reach its page's frame. A page's new frame and its shadow must hold the last write
 * too.
 */
export const dataIntegrity: Check = {
  name: 'data-integrity',
  description: 'Every read sees the last write to its page.',
  watch({ memory, history }, fail, judged) {
    const lastWritten = new Map<AddressSpace, RampArray>();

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

    return {
      state: { lastWritten },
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
        if (after === 0) writtenBy(space).fill(page, count, 0);
        // Loss is reported where it happens, not at some later read.
        else if (before !== 0 && !isMigrating(after) && frameOf(before) !== frameOf(after)) {
          judged();
          const stale = firstStale(space, page, frameOf(after), count);
          if (stale === undefined) return;
          fail(
            `${describePage(space, page + stale)}, which was in frame ${frameOf(before) + stale}, is in a new frame that does not hold its last write`,
          );
        }
      },
      fact(fact) {
        if (fact.type === 'exited') lastWritten.delete(fact.space);
        if (fact.type !== 'forked') return;
        lastWritten.set(fact.child, writtenBy(fact.parent).copy());
        // A child gets none of what a device may write.
        for (const { name, firstPage, pages } of fact.parent.mappings)
          if (history.holds.isForDevice(fact.parent, name)) writtenBy(fact.child).fill(firstPage, pages, 0);
      },
    };
  },
};
