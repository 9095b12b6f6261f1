import { RunSet } from '../../../machines/runs/run-set.js';
import type { Check } from '../../invariant.js';
import { describePage } from '../../pages.js';

export const zoneIsolation: Check = {
  name: 'zone-isolation',
  description:
    'Only the migrator ever gets a frame of the migration zone, or a process that is interleaved over its lender, or whose group is full.',
  watch({ memory, history }, fail, judged) {
    const rightlyGiven = new RunSet();

    function judge(frame: number, count: number): void {
      const { references, use } = memory.frames.at(frame);
      if (references === 0 || use === 'reserved') rightlyGiven.set(frame, count, references > 0);
      if (references === 0 || rightlyGiven.has(frame)) return;
      const [owner] = memory.mappersOf(frame);
      const weights = owner && history.of(owner)?.plan.interleave;
      if (weights?.[memory.map.windowOf(frame)?.lenderName ?? ''] || owner?.group?.roomPages === 0)
        rightlyGiven.set(frame, count, true);
      else {
        const taker =
          owner === undefined ? 'something other than the migrator' : describePage(owner, memory.frames.pageOf(frame));
        fail(`${taker} was given frame ${frame} of the migration zone without being migrated`);
      }
    }

    return {
      state: { rightlyGiven },
      framesChanged(first, end) {
        const firstRemote = Math.max(first, memory.map.dram.frames);
        if (firstRemote < end) judged();
        for (let frame = firstRemote; frame < end; ) {
          const count = rightlyGiven.alike(frame, memory.frames.alike(frame, end - frame));
          judge(frame, count);
          frame += count;
        }
      },
    };
  },
};
