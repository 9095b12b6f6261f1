import type { Check } from '../../invariant.js';
import { describePage } from '../../pages.js';

export const pinRespected: Check = {
  name: 'pin-respected',
  description:
    'A page that is pinned, or that the kernel holds, does not migrate. One that a device may write keeps its frame.',
  watch: ({ history: { holds }, memory, isSwapDevice }, fail, judged) => ({
    frameReplaced(space, page, from) {
      if (!holds.isEmpty && holds.isForDevice(space, space.mappingAt(page)?.name ?? ''))
        fail(`${describePage(space, page)} left frame ${from}, to which a device may write`);
    },
    frameLeft(space, page, from, _to, count) {
      // A slot of a swap device is not memory that a device could be using.
      if (holds.isEmpty || (isSwapDevice && memory.map.isRemote(from))) return;
      judged();
      const held = holds.firstHeld(from, count);
      if (held === undefined) return;
      const why = holds.isBusy(held) ? 'busy' : 'pinned';
      fail(`${describePage(space, page + held - from)} left frame ${held}, which is ${why}`);
    },
  }),
};
