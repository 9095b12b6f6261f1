import { frameOf, PRESENT } from '../../../machines/hardware/translation.js';
import type { Observe } from '../../../machines/kernel/allocator/messages.js';
import type { AddressSpace } from '../../../machines/kernel/memory/address-space.js';
import { RunSet } from '../../../machines/runs/run-set.js';
import { policies } from '../../../machines/user/policies/index.js';
import type { Check, Inspected } from '../../invariant.js';
import { describePage, offeredBy } from '../../pages.js';

/** A pass is ten of the policy's ticks. The rest is margin, for one that has just gone by or is put off by a sleep. */
const MOST_TICKS = 25;

/** The far pages that a process had when the count began, and that have been neither armed nor moved since. */
interface Wait {
  readonly pages: RunSet;
  busyTicks: number;
}

function farPagesOf(node: Inspected, space: AddressSpace): RunSet {
  const pages = new RunSet();
  for (const buffer of offeredBy(node, space))
    space.eachRun(buffer, (entry, first, count) => {
      if ((entry & PRESENT) !== 0 && node.memory.map.isRemote(frameOf(entry))) pages.set(first, count, true);
    });
  return pages;
}

/** At Linux's own pace a pass may take a minute, so it judges only a scenario that sets `kernel.samplePeriod`. */
export const scanCovers: Check = {
  name: 'scan-covers',
  description: 'Under `numa-balancing` and `tpp`, each far page of a process that runs is soon armed for a hint fault.',
  needsTime: true,
  watch(node, fail, judged) {
    const { settings, kernel, memory, nowNs } = node;
    const scans = settings.tiering === policies['numa-balancing'] || settings.tiering === policies.tpp;
    if (!scans || !kernel.isSampleSet) return {};
    const timed = { waits: new Map<AddressSpace, Wait>(), ranNs: new Map<AddressSpace, number>() };

    function countTick(space: AddressSpace, { arms }: Observe): void {
      const wait = timed.waits.get(space) ?? { pages: farPagesOf(node, space), busyTicks: 0 };
      // The kernel passes over a page whose last hint fault is still being served.
      for (const arm of space.hinted?.size ? arms : []) if (arm.space === space.id) wait.pages.set(arm.page, 1, false);
      if (wait.pages.size === 0) {
        if (timed.waits.delete(space)) judged();
        return;
      }
      timed.waits.set(space, wait);
      if (++wait.busyTicks <= MOST_TICKS) return;
      const page = wait.pages.firstWithin() ?? 0;
      fail(`${describePage(space, page)} is far, and two passes of the scanner have not armed it`);
    }

    return {
      accessed: (space) => timed.ranNs.set(space, nowNs()),
      entriesChanged(space, page, count, before, after) {
        // A pass starts again when a buffer goes.
        if (after === 0) timed.waits.delete(space);
        else if ((after & PRESENT) === 0 || frameOf(before) !== frameOf(after))
          timed.waits.get(space)?.pages.set(page, count, false);
      },
      fact({ type }) {
        if (type === 'fifoRead' || type === 'disturbance') timed.waits.clear();
      },
      arrived(message) {
        for (const space of message.type === 'observe' ? memory.spaces.values() : [])
          if (nowNs() - (timed.ranNs.get(space) ?? -Infinity) < kernel.sampleNs) countTick(space, message as Observe);
      },
    };
  },
};
