import { GiB, ms, type TieredNode, type Tierer, type TieringPolicy } from '../../../public.js';
import { isRemote, quotaOf } from './exchange.js';
import { Kswapd, watermarkGap } from './kswapd.js';
import { Scanner, TICKS_A_PERIOD } from './scanner.js';

const PAGES_A_GIB = GiB / 4096;
/** The threshold moves in sixteenths of its range. */
const THRESHOLD_STEPS = 16;

interface Limits {
  /** A page is hot if it faults so soon after its scan. That starts at `thresholdNs`, and moves once in `adjustNs`. */
  readonly thresholdNs: number;
  readonly mostThresholdNs: number;
  readonly adjustNs: number;
  /** No more hot pages than this are promoted in `rateNs`. */
  readonly ratePages: number;
  readonly rateNs: number;
  /** With more free pages than this, every fault promotes. */
  readonly amplePages: number;
}

/** The defaults of `hot_threshold_ms` and `numa_balancing_promote_rate_limit_MBps`. */
const linuxLimits = (node: TieredNode): Limits => ({
  ...{ thresholdNs: ms(1000), mostThresholdNs: ms(2000), adjustNs: ms(60_000) },
  ...{ ratePages: 64 * PAGES_A_GIB, rateNs: ms(1000) },
  amplePages: watermarkGap(node) + Math.max(PAGES_A_GIB, node.tiers()[0].pages / 16),
});

/** Scaled to the scenario's period. */
const steadyLimits = (node: TieredNode): Limits => ({
  ...{ thresholdNs: node.periodNs, mostThresholdNs: node.periodNs, adjustNs: node.periodNs },
  ...{ ratePages: quotaOf(node, 1 / TICKS_A_PERIOD), rateNs: node.periodNs / TICKS_A_PERIOD },
  amplePages: 0,
});

/** Linux's should_numa_migrate_memory, for a page that is far. */
class Gate {
  private readonly limits: Limits;
  private thresholdNs: number;
  /** Pages that were hot, since the rate's window began, and since the threshold last moved. */
  private readonly window = { sinceNs: -Infinity, pages: 0 };
  private readonly era: { sinceNs: number; pages: number };

  constructor(private readonly node: TieredNode) {
    this.limits = node.hasPeriod ? steadyLimits(node) : linuxLimits(node);
    this.thresholdNs = this.limits.thresholdNs;
    this.era = { sinceNs: node.nowNs(), pages: 0 };
  }

  admits(afterNs: number, freePages: number): boolean {
    const { limits, window, era } = this;
    const nowNs = this.node.nowNs();
    if (freePages > limits.amplePages) {
      this.thresholdNs = limits.thresholdNs;
      return true;
    }
    if (nowNs - era.sinceNs > limits.adjustNs) this.adjustThreshold(nowNs);
    if (afterNs >= this.thresholdNs) return false;
    if (nowNs - window.sinceNs >= limits.rateNs) Object.assign(window, { sinceNs: nowNs, pages: 0 });
    era.pages++;
    return ++window.pages <= limits.ratePages;
  }

  /** So that about as many pages qualify as may move. */
  private adjustThreshold(nowNs: number): void {
    const { ratePages, rateNs, adjustNs, mostThresholdNs } = this.limits;
    const [wantedPages, stepNs] = [(ratePages * adjustNs) / rateNs, mostThresholdNs / THRESHOLD_STEPS];
    if (this.era.pages > 1.1 * wantedPages) this.thresholdNs = Math.max(stepNs, this.thresholdNs - stepNs);
    else if (this.era.pages < 0.9 * wantedPages)
      this.thresholdNs = Math.min(mostThresholdNs, this.thresholdNs + stepNs);
    Object.assign(this.era, { sinceNs: nowNs, pages: 0 });
  }
}

export function balance(
  node: TieredNode,
  scanner = new Scanner(node),
  kswapd = new Kswapd(node, watermarkGap),
): Tierer {
  const gate = new Gate(node);
  return {
    coldest: (process) => kswapd.coldest(process),
    tick() {
      let [{ freePages }] = node.tiers();
      const hot = node
        .hintFaults()
        .filter(({ page, afterNs }) => isRemote(page) && gate.admits(afterNs, freePages--))
        .map(({ page }) => page);
      const promoted = node.hasPeriod ? kswapd.admitAll(hot) : kswapd.admitWhatFits(hot);
      for (const { process } of promoted) scanner.notePromotion(process);
      return scanner.tick();
    },
  };
}

/** It scans at Linux's pace, or once in each `kernel.samplePeriod` if that is set. */
export const numaBalancing = {
  name: 'numa-balancing',
  description: "Linux's tiering mode: promotes a remote page whose hint fault comes soon, and has kswapd make room.",
  start: (node: TieredNode): Tierer => balance(node),
} as const satisfies TieringPolicy;
