import type { Check } from '../../invariant.js';
import { describePage } from '../../pages.js';

export const pinRespected: Check = {
  name: 'pin-respected',
  description: 'A page that is pinned, or that the kernel holds, does not migrate.',
  watch: ({ history: { holds } }, fail, judged) => ({
    frameLeft(space, page, from) {
      if (holds.isEmpty) return;
      judged();
      if (holds.on(from) > 0)
        fail(`${describePage(space, page)} left frame ${from}, which is ${holds.isBusy(from) ? 'busy' : 'pinned'}`);
    },
  }),
};
