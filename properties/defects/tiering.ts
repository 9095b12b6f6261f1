import { hotness } from '../../machines/hardware/hotness/hotness.js';
import { allocator } from '../../machines/kernel/allocator/allocator.js';
import { faultOf, mapPages, mapPagesFrom } from '../../machines/kernel/allocator/faults.js';
import { hardenedMonitor } from '../../machines/user/monitor/hardened.js';
import type { Defect } from './defect.js';

export const tieringDefects: readonly Defect[] = [
  {
    name: 'counts-outlive-epoch',
    description:
      "A card's hotness counters are not cleared at the end of an epoch, so a page that has cooled stays listed.",
    policy: 'hotlist',
    component: hotness.provide({ actions: { clearCounters: () => {} } }),
  },
  {
    name: 'limit-checked-once',
    description: "A fault for many pages checks its group's limit for the first alone.",
    component: allocator.provide({
      actions: {
        mapPages(args) {
          const { group, interleave } = faultOf(args).task.space;
          if (group === undefined || group.roomPages <= 0 || interleave !== undefined) mapPages(args);
          else mapPagesFrom(args, (memory, _mapping, _page, most) => memory.allocate(memory.local, most));
        },
      },
    }),
  },
  {
    name: 'group-never-gives',
    description: 'A group at its limit allocates far at once, and keeps its cold pages local.',
    component: hardenedMonitor.provide({
      actions: {
        chooseOwnPages({ context }) {
          context.batch = undefined;
        },
      },
    }),
  },
];
