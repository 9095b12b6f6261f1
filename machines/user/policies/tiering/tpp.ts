import type { TieredNode, TieredPage, Tierer, TieringPolicy } from '../../../public.js';
import { isRemote } from './exchange.js';
import { Kswapd } from './kswapd.js';
import { Scanner } from './scanner.js';

/** The default of the paper's `demote_scale_factor`. */
const HEADROOM_SHARE = 0.02;

function start(node: TieredNode): Tierer {
  const scanner = new Scanner(node);
  const kswapd = new Kswapd(node, () => Math.floor(HEADROOM_SHARE * node.tiers()[0].pages));
  /** The far tiers' active lists. A page that has been demoted starts on the inactive one. */
  const active = new Set<TieredPage>();

  function wasActive(page: TieredPage): boolean {
    if (active.delete(page)) return true;
    active.add(page);
    return false;
  }

  return {
    coldest: (process) => kswapd.coldest(process),
    tick() {
      const hot = node.hintFaults().flatMap(({ page }) => (isRemote(page) && wasActive(page) ? page : []));
      const promoted = kswapd.admitAll(hot);
      for (const { process } of promoted) scanner.notePromotion(process);
      if (promoted.length === 0 && node.tiers()[0].freePages === 0) kswapd.reclaim();
      return scanner.tick();
    },
  };
}

/** It scans as `numa-balancing` does. */
export const tpp = {
  name: 'tpp',
  description:
    "Meta's TPP: a hint fault makes a remote page active, and promotes one that is. kswapd keeps 2% of local memory free.",
  start,
} as const satisfies TieringPolicy;
