import { hotness } from '../../machines/hardware/hotness/hotness.js';
import type { Defect } from './defect.js';

export const tieringDefects: readonly Defect[] = [
  {
    name: 'counts-outlive-epoch',
    description:
      "A card's hotness counters are not cleared at the end of an epoch, so a page that has cooled stays listed.",
    policy: 'hotlist',
    component: hotness.provide({ actions: { clearCounters: () => {} } }),
  },
];
