import type { TieredNode, TieredPage, Tierer, TieringPolicy } from '../../../public.js';
import { isRemote, quotaOf } from './exchange.js';
import { Kswapd, watermarkGap } from './kswapd.js';

/** The lists are read so often, so that they seldom overflow. */
const READS_A_PERIOD = 10;

function start(node: TieredNode): Tierer {
  const kswapd = new Kswapd(node, watermarkGap);
  /** What the cards have counted of each listed page in this period. */
  const counts = new Map<TieredPage, number>();
  let reads = 0;

  function promoteHottest(): void {
    const hottest = [...counts].filter(([page]) => isRemote(page)).sort((a, b) => b[1] - a[1]);
    kswapd.admitAll(hottest.slice(0, quotaOf(node, 1)).map(([page]) => page));
    counts.clear();
  }

  return {
    coldest: (process) => kswapd.coldest(process),
    tick() {
      for (const { page, count } of node.hasHotness ? node.hotList().pages : [])
        counts.set(page, (counts.get(page) ?? 0) + count);
      if (++reads % READS_A_PERIOD === 0) promoteHottest();
      if (counts.size === 0 && node.idleNs() > node.periodNs) node.sleep();
      return node.periodNs / READS_A_PERIOD;
    },
  };
}

/** Once a period, it promotes the listed pages, hottest first. A page that fails must be listed anew. */
export const hotlist = {
  name: 'hotlist',
  description: "After Linux's pghot: promotes in batches what a card's hotness counters list, and takes no fault.",
  start,
} as const satisfies TieringPolicy;
