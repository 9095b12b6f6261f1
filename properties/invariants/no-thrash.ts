import type { AddressSpace } from '../../machines/kernel/memory/address-space.js';
import { RunArray } from '../../machines/runs/run-array.js';
import type { Check, Fact } from '../invariant.js';
import { describePage } from '../pages.js';

/** A policy may need a few tries to learn which pages are hot. More moves than this are a cycle. */
const MOST_MOVES = 8;
const MOVES_AN_ERA = 16;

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
    /** Each page's moves in the present era of steady load, above the era's own number. */
    const moves = new Map<AddressSpace, RunArray<number>>();
    /** Programs whose hot set may shift within one operation, so that a promotion is news of a changed load. */
    const restless = new Set<AddressSpace>();
    let era = 0;
    return {
      entriesChanged(_space, _page, _count, before, after) {
        if (before === 0 || after === 0) era = (era + MOVES_AN_ERA) % 2 ** 30;
      },
      fact(fact) {
        if (fact.type === 'operation' && !fact.scripted) restless.add(fact.space);
        if (fact.type === 'exited') for (const bySpace of [restless, moves]) bySpace.delete(fact.space);
        const followsHeat = fact.type === 'batchChosen' && fact.batch.reason === 'promotion' && restless.size > 0;
        if (followsHeat || changesLoad(fact)) era = (era + MOVES_AN_ERA) % 2 ** 30;
      },
      migrated(space, firstPage, _to, pages) {
        judged();
        const counts = moves.get(space) ?? new RunArray<number>(0);
        moves.set(space, counts);
        counts.update(firstPage, pages, (before, page) => {
          const earlier = before - era;
          const count = earlier > 0 && earlier < MOVES_AN_ERA ? earlier + 1 : 1;
          if (count > MOST_MOVES)
            fail(`${describePage(space, page)} has moved ${count} times with no change in the load`);
          return era + count;
        });
      },
    };
  },
};
