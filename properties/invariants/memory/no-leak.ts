import type { AddressSpace } from '../../../machines/kernel/memory/address-space.js';
import { ISOLATED, RESERVED, SHADOW } from '../../../machines/kernel/memory/frame-table.js';
import { isMigrating } from '../../../machines/kernel/memory/page-entry.js';
import { FrameSet } from '../../frame-set.js';
import type { Check } from '../../invariant.js';
import { countOf } from '../../pages.js';

/** One may have begun before the frame was stranded. A splitter that scans for ever never lets its node rest. */
const MOST_SCANS = 2;

/** A huge page that strands frames, unless it is locked, must be split within a few scans. */
export const noLeak: Check = {
  name: 'no-leak',
  description: 'At rest nothing is isolated, locked, or stranded in a huge page, and the dead hold no frame.',
  watch({ memory, history }, fail, judged) {
    const pagesOf = new Map<AddressSpace, number>();
    /** Frames in use that no page table or pin explains, or that the migrator has. */
    const inFlight = new FrameSet(memory.map);
    /** For each huge page that strands frames, the scans that could have split it since it last changed. */
    const scansOf = new Map<number, number>();
    let migrationEntries = 0;
    return {
      entriesChanged(space, before, after, count) {
        migrationEntries += count * (Number(isMigrating(after)) - Number(isMigrating(before)));
        if ((before === 0) !== (after === 0))
          pagesOf.set(space, (pagesOf.get(space) ?? 0) + (after === 0 ? -count : count));
      },
      framesChanged(first, end) {
        const { frames, locks } = memory;
        const { flags, references, mapCounts } = frames;
        for (let frame = first; frame < end; frame++) {
          const isOwnerless =
            mapCounts[frame] === 0 &&
            (references[frame] > 0 || frames.isHuge(frame)) &&
            history.holds.on(frame) + (flags[frame] & SHADOW) === 0;
          const isTaken = (flags[frame] & (ISOLATED | RESERVED)) !== 0 || locks.holderOf(frame) === 'migrator';
          inFlight.set(frame, isOwnerless || isTaken);
          if (scansOf.size > 0) scansOf.delete(frame);
        }
      },
      sent({ type }) {
        if (type !== 'deferredSplit') return;
        for (const head of memory.huge.deferred.keys()) {
          const scans = (scansOf.get(head) ?? 0) + Number(!memory.locks.isContended(head));
          scansOf.set(head, scans);
          if (scans > MOST_SCANS) fail(`the huge page at frame ${head} still strands memory after ${scans} scans`);
        }
      },
      fact(fact) {
        if (fact.type !== 'exited') return;
        const left = pagesOf.get(fact.space) ?? 0;
        pagesOf.delete(fact.space);
        if (left > 0) fail(`${fact.space.identity.name} is dead, and still holds ${countOf(left, 'frame')}`);
      },
      rested() {
        if (!inFlight.isUnused) judged();
        if (inFlight.size > 0)
          fail(`the migrator is idle, and has left ${countOf(inFlight.size, 'frame')} isolated, locked or ownerless`);
        if (migrationEntries > 0)
          fail(`the migrator is idle, and has left ${countOf(migrationEntries, 'page')} unmapped`);
      },
    };
  },
};
