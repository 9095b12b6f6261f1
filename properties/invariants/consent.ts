import { isA } from '../../machines/kinds.js';
import type { Check } from '../invariant.js';
import { describePage } from '../pages.js';

/** A release counts once the monitor has read it. */
export const consent: Check = {
  name: 'consent',
  description:
    'A page goes out only if each of its present owners registered it. A store copies it only if it is shared.',
  watch({ history, memory, settings }, fail, judged) {
    const step = { isFault: false };
    return {
      arrived({ type }, _from, to) {
        if (isA(to, 'allocator')) step.isFault = type === 'fault';
      },
      frameReplaced(space, page, from) {
        if (step.isFault && memory.mappersOf(from).length === 0)
          fail(`a fault has copied ${describePage(space, page)}, which nobody shares`);
      },
      migrated(space, page, to, count) {
        if (to === 'local' || settings.transparent) return;
        judged();
        const { offeredPages = 0, lapsingPages = 0 } = history.wishAt(space, page) ?? {};
        const stray = Math.max(page, (space.mappingAt(page)?.firstPage ?? 0) + Math.max(offeredPages, lapsingPages));
        if (stray < page + count)
          fail(`${describePage(space, stray)} went to remote memory, but ${space.identity.name} had not registered it`);
      },
    };
  },
};
