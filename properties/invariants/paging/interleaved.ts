import type { AddressSpace } from '../../../machines/kernel/memory/address-space.js';
import { frameOf } from '../../../machines/kernel/memory/page-entry.js';
import type { Check } from '../../invariant.js';
import { describePage } from '../../pages.js';

export const interleaved: Check = {
  name: 'interleaved',
  description:
    "An interleaved process's pages go round its tiers by their weights while those have room, and stay unless they are locked or recalled.",
  watch({ memory, history }, fail, judged) {
    if (history.programs.every(({ plan }) => plan.interleave === undefined)) return {};
    const { map, frames, huge } = memory;

    function dueTier(
      space: AddressSpace,
      page: number,
      frame: number,
      weights: Readonly<Record<string, number>>,
    ): number {
      const names = ['local', ...map.windows.map(({ lenderName }) => lenderName)];
      const round = names.flatMap((name, tier) =>
        Array<number>(Object.hasOwn(weights, name) ? weights[name] : 0).fill(tier),
      );
      const offset = page - (space.mappingAt(page)?.firstPage ?? 0);
      return round[Math.floor(offset / (frames.isHuge(frame) ? huge.pages : 1)) % round.length];
    }

    return {
      entriesChanged(space, firstPage, count, before, after) {
        const weights = history.of(space)?.plan.interleave;
        const frame = frameOf(after);
        // A child's first entries are its parent's.
        if (weights === undefined || before !== 0 || after === 0 || frames.at(frame).mapCount > 0) return;
        judged();
        for (let page = firstPage; page < firstPage + count; page += frames.isHuge(frame) ? huge.pages : 1) {
          const due = dueTier(space, page, frame, weights);
          if (map.tierOf(frame) !== due && memory.freeFramesOf(due) > 0 && (due > 0 || space.group?.roomPages !== 0))
            fail(
              `${describePage(space, page)} was due in tier ${due}, which has room, but is in tier ${map.tierOf(frame)}`,
            );
        }
      },
      frameLeft(space, page, from) {
        const program = history.of(space);
        if (program?.plan.interleave === undefined) return;
        if ((map.isRemote(from) && memory.migration.sectionOf(from).status !== 'online') || map.isBad(from)) return;
        if (!history.programs.some(({ hasLocked }) => hasLocked))
          fail(`${describePage(space, page)} is interleaved, but has been moved`);
      },
    };
  },
};
