import type { Check } from '../invariant.js';
import { describePage, findPage } from '../pages.js';

export const lockRespected: Check = {
  name: 'lock-respected',
  description: "From a program's lock on, and across restarts, only a batch already under way takes its pages out.",
  watch(node, fail, judged) {
    const { history, memory } = node;
    return {
      fact(fact) {
        if (fact.type !== 'lockServed') return;
        const space = [...memory.spaces.values()].find(({ id }) => id === fact.space);
        const lock = space && history.standing(space).find(({ id }) => id === fact.mapping);
        if (space === undefined || !lock?.wish.isBinding) return;
        judged();
        const page = findPage(node, space, [lock], (frame) => memory.map.isRemote(frame));
        if (page !== undefined)
          fail(`the monitor counts a lock as served, but ${describePage(space, page)} is still remote`);
      },
      migrated(space, page, to) {
        const wish = history.wishAt(space, page);
        if (wish?.hold !== 'local' || wish.isFading || history.of(space)?.isDying) return;
        judged();
        if (to === 'remote' && wish.isBinding)
          fail(`${describePage(space, page)} went to remote memory, though it is locked`);
      },
    };
  },
};
