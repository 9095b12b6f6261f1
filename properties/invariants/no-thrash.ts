import type { AddressSpace } from '../../machines/kernel/memory/address-space.js';
import { RunArray } from '../../machines/runs/run-array.js';
import type { Check, Fact } from '../invariant.js';
import { describePage } from '../pages.js';

/** A policy may need a few tries to learn which pages are hot. More moves than this are a cycle. */
const MOST_MOVES = 8;

function changesLoad(fact: Fact): boolean {
  if (fact.type !== 'operation')
    return ['disturbance', 'fifoRead', 'exited', 'holdsChanged', 'lenderLost'].includes(fact.type);
  const { operation } = fact;
  return operation.op !== 'sleep' && operation.op !== 'call' && !(operation.op === 'run' && operation.steady);
}

/** No page may move more than 8 times. A tiering policy is not judged. */
export const noThrash: Check = {
  name: 'no-thrash',
  description: 'Under steady load, pages stop moving.',
  watch({ settings }, fail, judged) {
    // A policy that only samples may swap pages for ever, as real ones do. That is a cost to measure, and no fault.
    if (settings.tiering !== undefined) return {};
    /** Each page's moves since the load last changed. */
    const moves = new Map<AddressSpace, RunArray<number>>();
    /** Programs whose hot set may shift within one operation, so that a promotion is news of a changed load. */
    const restless = new Set<AddressSpace>();
    const forget = (): void => {
      if (moves.size > 0) moves.clear();
    };
    return {
      state: { moves, restless },
      entriesChanged(_space, _page, _count, before, after) {
        if (before === 0 || after === 0) forget();
      },
      fact(fact) {
        if (fact.type === 'operation' && !fact.scripted) restless.add(fact.space);
        if (fact.type === 'exited') restless.delete(fact.space);
        const followsHeat = fact.type === 'batchChosen' && fact.batch.reason === 'promotion' && restless.size > 0;
        if (followsHeat || changesLoad(fact)) forget();
      },
      migrated(space, firstPage, _to, pages) {
        judged();
        const counts = moves.get(space) ?? new RunArray<number>(0);
        moves.set(space, counts);
        counts.update(firstPage, pages, (before, page) => {
          const count = Math.min(before, MOST_MOVES) + 1;
          if (count > MOST_MOVES)
            fail(`${describePage(space, page)} has moved ${count} times with no change in the load`);
          return count;
        });
      },
    };
  },
};
