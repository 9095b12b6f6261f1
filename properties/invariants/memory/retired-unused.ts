import type { Dram } from '../../../machines/hardware/physical-memory.js';
import { isA } from '../../../machines/kinds.js';
import type { Check } from '../../invariant.js';

/** For each memory, its frames that have failed, each with the page that it held then. */
const noFailures = (): Map<Dram, Map<number, string>> => new Map();

export const retiredUnused: Check = {
  name: 'retired-unused',
  description: 'A frame that has been poisoned or found failing never gets another page or copy, on any host.',
  watch({ memory: { map, frames }, history, name, shared }, fail, judged) {
    const state = { failures: shared(noFailures) };
    const tenantOf = (frame: number): string => `${name} ${frames.at(frame).mapping} ${frames.pageOf(frame)}`;

    function judge(first: number, count: number): void {
      const [dram, start] = map.placeOf(first);
      for (const [place, tenant] of state.failures.get(dram) ?? []) {
        const frame = place - start + first;
        if (place < start || place >= start + count || map.isFenced(frame)) continue;
        judged();
        const { use, mapCount } = frames.at(frame);
        if (use === 'reserved' || use === 'shadow' || (mapCount > 0 && tenantOf(frame) !== tenant))
          fail(`frame ${frame} has failed, but is used again: it is ${use}`);
        // A page that is discarded and touched again is another page.
        if (mapCount === 0) state.failures.get(dram)?.set(place, '');
      }
    }

    return {
      state,
      arrived(_message, _from, to) {
        const frame = history.losses.struck;
        if (frame === undefined || !isA(to, 'allocator')) return;
        const [dram, place] = map.placeOf(frame);
        state.failures.set(dram, (state.failures.get(dram) ?? new Map()).set(place, tenantOf(frame)));
      },
      framesChanged(first, end) {
        for (let frame = first; frame < end && state.failures.size > 0; ) {
          const count = map.sameTier(frame, end - frame);
          judge(frame, count);
          frame += count;
        }
      },
    };
  },
};
