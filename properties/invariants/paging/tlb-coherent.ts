import type { AddressSpace } from '../../../machines/kernel/memory/address-space.js';
import type { Memory } from '../../../machines/kernel/memory/memory.js';
import { frameOf, isWritable } from '../../../machines/kernel/memory/page-entry.js';
import type { Check } from '../../invariant.js';
import { describePage } from '../../pages.js';

function staleTranslation({ frames }: Memory, space: AddressSpace): string | undefined {
  for (const tlb of space.cores.tlbs) {
    for (const [page, entry] of tlb.translationsOf(space.cores)) {
      const [frame, current] = [frameOf(entry), space.frameAt(page)];
      if (frame !== current) {
        const fate = current === undefined ? 'has been unmapped' : `has moved to frame ${current}`;
        return `${describePage(space, page)} ${fate}, but a core's TLB still leads to frame ${frame}`;
      }
      if (isWritable(entry) && frames.at(frame).mapCount > 1)
        return `${describePage(space, page)} is shared since a fork, but a core's TLB still allows a store to it`;
    }
  }
  return undefined;
}

export const tlbCoherent: Check = {
  name: 'tlb-coherent',
  description: 'Once a page has left a frame, no core can reach it there; once it is shared, none can store to it.',
  watch({ memory }, fail, judged) {
    const changed = new Set<AddressSpace>();
    return {
      state: { changed },
      entriesChanged(space, _page, _count, before, after) {
        if (before !== 0 && (after === 0 || frameOf(before) !== frameOf(after))) changed.add(space);
      },
      fact(fact) {
        if (fact.type === 'forked') changed.add(fact.parent);
      },
      stepped() {
        if (changed.size === 0) return;
        for (const space of changed) {
          if (space.cores.tlbs.size > 0) judged();
          const problem = staleTranslation(memory, space);
          if (problem !== undefined) fail(problem);
        }
        changed.clear();
      },
    };
  },
};
