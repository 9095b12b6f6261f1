import type { Migrate } from '../../../machines/kernel/migrator/messages.js';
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

/** Whether the frame's page has a hold, or had one so lately that the monitor may not know better. */
const mayBeHeld = ({ memory, history }: Inspected, frame: number, hold: 'local' | 'remote'): boolean =>
  memory.mappersOf(frame).some((space) => {
    const wish = history.wishAt(space, memory.frames.pageOf(frame));
    return wish === undefined || wish.hold === hold || history.of(space)?.unreadLetters !== 0;
  });

export const thresholds: Check = {
  name: 'thresholds',
  description:
    'Unless a program or the page policy asks, pages go out only while memory is short, and come home once it is plentiful.',
  watch(node, fail, judged) {
    const { memory, settings } = node;
    /** Since the monitor's last call ended, or it rested: it may act on anything that it saw in that time. */
    const state = { wasShort: false, wasPlentiful: false, isAsked: false };
    const look = (): void => {
      state.wasShort = isShort(node);
      state.wasPlentiful = isPlentiful(node);
    };

    return {
      state,
      stepped(kind) {
        if (kind !== 'allocator') return;
        state.wasShort ||= isShort(node);
        state.wasPlentiful ||= isPlentiful(node);
      },
      fact(fact) {
        // `policy-obeyed` judges what a tiering policy has asked for.
        if (fact.type === 'batchChosen') state.isAsked = fact.batch.reason === 'policy';
      },
      arrived({ type }, _from, to) {
        if (type === 'migrated' && to.kind === 'monitor') look();
      },
      sent(message, from) {
        if (message.type !== 'migrate' || from.kind !== 'monitor' || state.isAsked) return;
        judged();
        const { direction, frames } = message as Migrate;
        const goesOut = direction === 'out';
        if (goesOut ? state.wasShort : state.wasPlentiful || settings.pages.promotes !== undefined) return;
        const frame = frames.find((each) => !mayBeHeld(node, each, goesOut ? 'remote' : 'local'));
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
