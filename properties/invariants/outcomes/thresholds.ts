import { isA } from '../../../machines/kinds.js';
import type { Check, Inspected } from '../../invariant.js';
import { describePage, findPage, isPlentiful, isShort, narrowed, wouldComeHome } from '../../pages.js';

/** A page that could come home without making memory short. */
function strandedPage(node: Inspected): string | undefined {
  const { memory, history, settings } = node;
  const { freeFrames, managedFrames } = memory.local;
  if (settings.tiering !== undefined) return undefined;
  if (!isPlentiful(node) || freeFrames - 1 < settings.migrateBelow * managedFrames) return undefined;
  for (const space of memory.spaces.values()) {
    const free =
      space.remotePages === 0 || history.of(space)?.plan.interleave
        ? []
        : history.standing(space).filter(({ wish }) => wish.hold !== 'remote');
    const page = findPage(node, space, narrowed(space, free, 'remote'), (frame) => wouldComeHome(node, frame));
    if (page !== undefined) return describePage(space, page);
  }
  return undefined;
}

export const thresholds: Check = {
  name: 'thresholds',
  description:
    'Unless a program or the page policy asks, pages go out only while memory is short, and come home once it is plentiful.',
  watch(node, fail, judged) {
    const { memory, settings } = node;
    /** Since the monitor's last call ended, or it rested: it may act on anything that it saw in that time. */
    const state = { wasShort: false, wasPlentiful: false };
    const look = (): void => {
      state.wasShort = isShort(node);
      state.wasPlentiful = isPlentiful(node);
    };

    return {
      state,
      stepped(part) {
        if (!isA(part, 'allocator')) return;
        state.wasShort ||= isShort(node);
        state.wasPlentiful ||= isPlentiful(node);
      },
      arrived({ type }, _from, to) {
        if (type === 'migrated' && isA(to, 'monitor')) look();
      },
      batchSent({ goesOut, unasked: frame }) {
        judged();
        if (goesOut ? state.wasShort : state.wasPlentiful || settings.pages.promotes !== undefined) return;
        const [owner] = frame === undefined ? [] : memory.mappersOf(frame);
        if (frame === undefined || owner === undefined) return;
        const how = goesOut ? 'out, but memory is not short' : 'home, but memory is not plentiful';
        fail(`the monitor sends ${describePage(owner, memory.frames.pageOf(frame))} ${how}`);
      },
      rested() {
        look();
        const page = strandedPage(node);
        if (page !== undefined)
          fail(`memory is plentiful, and ${page} could come home, but the monitor has gone to sleep`);
      },
    };
  },
};
