import type { Check } from '../invariant.js';
import { covers, describePage, findPage } from '../pages.js';

export const lockRespected: Check = {
  name: 'lock-respected',
  description: 'Once a lock is served, its pages are local and stay so.',
  watch: ({ history, memory }, fail) => ({
    fact(fact) {
      if (fact.type !== 'lockServed') return;
      const space = [...memory.spaces.values()].find(({ id }) => id === fact.space);
      const lock = space && history.standing(space).find(({ mapping }) => mapping === fact.mapping);
      if (space === undefined || lock?.lockedSinceCall === undefined || fact.call < lock.lockedSinceCall) return;
      lock.isServed = true;
      const page = findPage(space, [lock], (frame) => memory.map.isRemote(frame));
      if (page !== undefined)
        fail(`the monitor counts a lock as served, but ${describePage(space, page)} is still remote`);
    },
    migrated(space, page, to) {
      if (to === 'local') return;
      for (const lock of history.of(space.id).registrations.values()) {
        if (lock.isServed && !lock.isFading && covers(lock, space, page)) {
          fail(`${describePage(space, page)} went to remote memory after its lock had been served`);
        }
      }
    },
  }),
};
