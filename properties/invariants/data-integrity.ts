import { frameOf, isMigrating } from '../../machines/kernel/memory/page-entry.js';
import type { Check } from '../invariant.js';
import { describePage, PageNumbers } from '../pages.js';

export const dataIntegrity: Check = {
  name: 'data-integrity',
  description: 'Every read sees the last write to its page.',
  watch({ memory }, fail, judged) {
    const lastWritten = new PageNumbers();
    return {
      accessed(space, page, tag, writes) {
        if (!writes) {
          judged();
          if (tag !== lastWritten.get(space, page))
            fail(`a read of ${describePage(space, page)} did not see its last write`);
          return;
        }
        lastWritten.set(space, page, tag);
        const frame = frameOf(space.entries[page]);
        const victim = memory.frames.mapCounts[frame] > 1 && memory.mappersOf(frame).find((other) => other !== space);
        if (victim) fail(`a write to ${describePage(space, page)} overwrote ${describePage(victim, page)}`);
      },
      entryChanged(space, page, before, after) {
        if (after === 0) lastWritten.set(space, page, 0);
        // Loss is reported where it happens, not at some later read.
        else if (before !== 0 && !isMigrating(after) && frameOf(before) !== frameOf(after)) {
          judged();
          if (memory.map.readTag(frameOf(after)) === lastWritten.get(space, page)) return;
          fail(`${describePage(space, page)} is in a new frame that does not hold its last write`);
        }
      },
      fact(fact) {
        if (fact.type === 'forked') lastWritten.copy(fact.parent, fact.child);
        else if (fact.type === 'exited') lastWritten.forget(fact.space);
      },
    };
  },
};
