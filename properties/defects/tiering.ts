import { hotness } from '../../machines/hardware/hotness/hotness.js';
import { allocator } from '../../machines/kernel/allocator/allocator.js';
import { faultOf, mapPages, mapPagesFrom } from '../../machines/kernel/allocator/faults.js';
import { hardenedMonitor } from '../../machines/user/monitor/hardened.js';
import { followTable } from '../../machines/user/monitor/tiering/duties.js';
import { Tiering } from '../../machines/user/monitor/tiering/tiering.js';
import { buffersOf } from '../../machines/user/policies/tiering/hand.js';
import { Kswapd, watermarkGap } from '../../machines/user/policies/tiering/kswapd.js';
import { balance, numaBalancing } from '../../machines/user/policies/tiering/numa-balancing.js';
import type { TieredNode, TieringPolicy } from '../../machines/user/policies/tiering/policy.js';
import { Scanner } from '../../machines/user/policies/tiering/scanner.js';
import { allocatorWith, type Defect } from './defect.js';

/** The monitor, which starts this where it should start `numa-balancing`. */
const balancingBy = (start: TieringPolicy['start']): Pick<Defect, 'policy' | 'component'> => ({
  policy: numaBalancing.name,
  component: hardenedMonitor.provide({
    actions: {
      followTable(args) {
        const { context } = args;
        if (context.config.tiering === numaBalancing)
          context.tiering ??= new Tiering({ ...numaBalancing, start }, context);
        followTable(args);
      },
    },
  }),
});

const altered = (node: TieredNode, changes: Partial<TieredNode>): TieredNode =>
  Object.assign(Object.create(node), changes);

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
  {
    name: 'commit-ignores-min',
    description:
      'The kernel leaves `localMin` to the monitor, so a group that frees pages while others go out ends below it.',
    component: allocatorWith({ allowedPages: (taker) => taker?.roomPages ?? Infinity }),
  },
  {
    name: 'commit-ignores-max',
    description:
      'The kernel leaves `localMax` to the monitor, so a group that faults while pages come home ends above it.',
    component: allocatorWith({ allowedPages: (_taker, giver) => giver?.sparePages ?? Infinity }),
  },
  {
    name: 'kswapd-stops-short',
    description: 'kswapd stops at the watermark that woke it, so the next promotion must wake it again.',
    ...balancingBy((node) => balance(node, undefined, new Kswapd(node, () => 0))),
  },
  {
    name: 'no-second-chance',
    description: "kswapd clears a page's accessed bit, and demotes the page whatever the bit said.",
    ...balancingBy((node) => {
      const heedless = altered(node, {
        ageRun(run) {
          node.ageRun(run);
          return false;
        },
      });
      return balance(node, undefined, new Kswapd(heedless, watermarkGap));
    }),
  },
  {
    name: 'scan-starves-buffer',
    description: "The scanner arms only a process's first buffer, so a hot page of any other stays far.",
    ...balancingBy((node) => {
      const partial = altered(node, {
        armRun: (run) => run.buffer === buffersOf(node, run.buffer.process)[0] && node.armRun(run),
        sleep: () => node.sleep(),
      });
      return balance(node, new Scanner(partial));
    }),
  },
];
