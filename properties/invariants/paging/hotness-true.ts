import { type Burst, senderOf } from '../../../machines/hardware/bursts.js';
import type { HotList } from '../../../machines/hardware/hotness/hot-list.js';
import { isA } from '../../../machines/kinds.js';
import { LINE_BYTES } from '../../../machines/units.js';
import type { Check } from '../../invariant.js';
import { countOf } from '../../pages.js';

/** None may be missing unless reads are sampled, the counters have run out, or the list has counted it as lost. */
export const hotnessTrue: Check = {
  name: 'hotness-true',
  description: 'A card lists a unit if it was read as often as the threshold in that epoch, and only then.',
  needsTime: true,
  watch({ memory, nowNs }, fail, judged) {
    const lists = memory.map.dram.hotLists;
    if (lists === undefined) return {};
    const { unitBytes, threshold, counters, downsample, epochNs, list: capacity } = lists.shape;
    const timed = {
      /** By host and unit, since the counters' timer last rang. */
      reads: new Map<number, Map<number, number>>(),
      sinceNs: Infinity,
      seen: new Map<HotList, Pick<HotList, 'listed' | 'lost'>>(),
    };
    const step = { isTimer: true };

    function judge(list: HotList, reads: ReadonlyMap<number, number>, isExact: boolean): void {
      const { listed, lost } = timed.seen.get(list) ?? { listed: 0, lost: 0 };
      timed.seen.set(list, { listed: list.listed, lost: list.lost });
      if (list.entries.length > capacity) fail(`a hot list of ${capacity} has ${list.entries.length} entries`);
      if (list.lost > lost && list.entries.length < capacity) fail('a hot list has lost entries, but is not full');
      for (const { unit, count } of list.entries.slice(list.entries.length - (list.listed - listed))) {
        const truth = reads.get(unit) ?? 0;
        if (count < threshold || count > truth || (downsample === 1 && count < truth))
          fail(`unit ${unit} is listed with a count of ${count}, after ${countOf(truth, 'read')} in this epoch`);
      }
      const hot = [...reads.values()].filter((count) => count >= threshold).length;
      const told = list.listed - listed + list.lost - lost;
      if (isExact && told !== hot) fail(`of ${countOf(hot, 'hot unit')}, ${told} have been listed or counted as lost`);
    }

    return {
      arrived(message, _from, to) {
        if (!isA(to, 'hotness')) return;
        step.isTimer = false;
        const { addresses } = message as Burst;
        if (addresses === undefined) return;
        timed.sinceNs = Math.min(timed.sinceNs, nowNs());
        if (nowNs() - timed.sinceNs > epochNs + 1) fail('an epoch of the hotness counters has not ended in time');
        const reads = timed.reads.get(senderOf(message as Burst)) ?? new Map<number, number>();
        timed.reads.set(senderOf(message as Burst), reads);
        for (const line of addresses.lines) {
          const unit = Math.floor((line * LINE_BYTES) / unitBytes);
          reads.set(unit, (reads.get(unit) ?? 0) + 1);
        }
      },
      stepped(part) {
        if (!isA(part, 'hotness')) return;
        if (step.isTimer && timed.reads.size > 0) {
          judged();
          const units = [...timed.reads.values()].reduce((sum, { size }) => sum + size, 0);
          for (const host of new Set([...timed.reads.keys(), ...lists.byHost.keys()]))
            judge(lists.of(host), timed.reads.get(host) ?? new Map(), downsample === 1 && units <= counters);
          timed.reads.clear();
          timed.sinceNs = Infinity;
        }
        step.isTimer = true;
      },
    };
  },
};
