import type { Dram } from '../../../machines/hardware/physical-memory.js';
import { isA } from '../../../machines/kinds.js';
import { RunSet } from '../../../machines/runs/run-set.js';
import type { Check } from '../../invariant.js';
import { describePage } from '../../pages.js';
import { borrowersOf, type Entry, LoanBook, letterIn, sectionsIn } from '../../witness/loan-book.js';

/** For each memory, by a host's address, the frames that it has had and has no longer. */
const noneTaken = (): Map<Dram, Map<number, RunSet>> => new Map();

/** A host is fenced from the moment at which its lender closes the loan, whether by force or not. */
export const fenceHolds: Check = {
  name: 'fence-holds',
  description: "A fenced host's stores never land, and its loads get no data, though they were already in flight.",
  watch(node, fail, judged) {
    if (!node.pool.isGuarded) return {};
    const { map } = node.memory;
    const borrowers = borrowersOf(node);
    const state = { book: new LoanBook(), taken: node.shared(noneTaken) };
    state.taken.set(map.dram, new Map());

    function note({ host, firstFrame, frames }: Omit<Entry, 'isRecalled'>, isTaken: boolean): void {
      const byHost = state.taken.get(map.dram);
      const taken = byHost?.get(host) ?? new RunSet();
      taken.set(firstFrame, frames, isTaken);
      byHost?.set(host, taken);
      if (isTaken) judged();
    }

    const firstTaken = (dram: Dram, host: number, first: number, count: number): number | undefined =>
      state.taken.get(dram)?.get(host)?.firstWithin(first, count);

    map.dram.probe = (host, first, count) => {
      const frame = firstTaken(map.dram, host, first, count);
      if (frame !== undefined)
        fail(
          `${node.name} has taken frame ${frame} back from ${node.peer(host).name}, but a store of that host lands in it`,
        );
    };

    return {
      state,
      stepped(part) {
        if (isA(part, 'lender')) state.book.open(node, borrowers);
      },
      arrived(message, _from, to) {
        for (const entry of state.book.arrived(message, to)) note(entry, true);
      },
      sent(message, from) {
        const post = letterIn(message, from);
        if (post === undefined) return;
        for (const entry of state.book.posted(post)) note(entry, true);
        if (post.letter.type === 'grant')
          for (const section of sectionsIn(post.letter)) note({ ...section, host: post.to }, false);
      },
      accessed(space, page, frame, count, writes) {
        if (writes || !map.isRemote(frame)) return;
        const [dram, first] = map.placeOf(frame);
        const taken = firstTaken(dram, map.node, first, count);
        if (taken !== undefined)
          fail(`${describePage(space, page + taken - first)} is read from memory that its lender has taken back`);
      },
    };
  },
};
