import type { TieredNode, TieredPage, TieredRun, TieringPolicy } from '../../../public.js';
import { isLocal, isRemote, promote, quotaOf } from './exchange.js';
import { Hand, pagesOf } from './hand.js';

const MISSES_A_SAMPLE = 200;
const TICKS_A_PERIOD = 10;
const PAGE_BYTES = 4096;
/** Counts are halved when there have been so many samples for each page that local memory can hold. */
const SAMPLES_A_COOLING = 8;
/** One sample may be chance. */
const LEAST_HOT_COUNT = 2;

/** How often each page's misses have been sampled lately. */
export class Counts {
  private readonly counts = new Map<TieredPage, number>();
  /** The same pages, by process and address. The others need no object to be known as cold. */
  private readonly addresses = new Map<string, Set<number>>();
  private readonly hand: Hand;
  private sinceCooling = 0;
  /** The node's local pages, coldest first. They are ranked anew once a period. */
  private victims: Iterator<TieredPage, undefined> | undefined;
  private rankedNs = 0;

  constructor(private readonly node: TieredNode) {
    this.hand = new Hand(node);
    node.sampleMisses(MISSES_A_SAMPLE);
  }

  of(page: TieredPage): number {
    return this.counts.get(page) ?? 0;
  }

  sum(matches: (page: TieredPage) => boolean): number {
    let sum = 0;
    for (const [page, count] of this.counts) if (matches(page)) sum += count;
    return sum;
  }

  update(): void {
    for (const page of this.node.samples()) {
      this.counts.set(page, this.of(page) + 1);
      this.addresses.set(page.process, (this.addresses.get(page.process) ?? new Set()).add(page.address));
      this.sinceCooling++;
    }
    if (this.sinceCooling < SAMPLES_A_COOLING * this.node.tiers()[0].pages) return;
    this.sinceCooling = 0;
    for (const [page, count] of this.counts) {
      this.counts.set(page, count / 2);
      if (count >= 1 && page.tier >= 0) continue;
      this.counts.delete(page);
      this.addresses.get(page.process)?.delete(page.address);
    }
  }

  /** The time until the next tick. An idle node has no miss to sample. */
  pauseNs(): number {
    const { node } = this;
    if (node.idleNs() > node.periodNs) node.sleep();
    return node.periodNs / TICKS_A_PERIOD;
  }

  *coldest(process?: string): Generator<TieredRun, undefined> {
    const sampled: (TieredRun & { readonly samples: number })[] = [];
    for (const { buffer, first, count } of this.hand.lap(process)) {
      const addresses = this.addresses.get(buffer.process);
      for (let index = first; index < first + count; index++) {
        const run = { buffer, first: index, count: 1, tier: 0 };
        if (!addresses?.has(buffer.address + index * PAGE_BYTES)) yield run;
        else sampled.push({ ...run, samples: this.of(buffer.page(index)) });
      }
    }
    yield* sampled.sort((a, b) => a.samples - b.samples);
  }

  /** The hottest first, as many as one tick may move, and no more than have `mostSamples` between them. */
  hottest(matches: (page: TieredPage) => boolean, mostSamples = Infinity): TieredPage[] {
    const hot = [...this.counts].filter(([page, count]) => count >= LEAST_HOT_COUNT && matches(page));
    const quota = quotaOf(this.node, 1 / TICKS_A_PERIOD);
    const chosen: TieredPage[] = [];
    let left = mostSamples;
    for (const [page, count] of hot.sort((a, b) => b[1] - a[1])) {
      if (chosen.length === quota) break;
      if (count > left) continue;
      chosen.push(page);
      left -= count;
    }
    return chosen;
  }

  /** A page takes another's place only if it leads by more than chance, or the two would swap for ever. */
  promoteHottest(mostSamples?: number): void {
    promote(this.node, this.hottest(isRemote, mostSamples), (page) => {
      const victim = this.nextVictim();
      return victim !== undefined && this.of(page) >= 2 * this.of(victim) + LEAST_HOT_COUNT ? victim : undefined;
    });
  }

  private nextVictim(): TieredPage | undefined {
    const nowNs = this.node.nowNs();
    if (this.victims === undefined || nowNs - this.rankedNs >= this.node.periodNs)
      [this.victims, this.rankedNs] = [pagesOf(this.coldest()), nowNs];
    for (;;) {
      const page = this.victims.next().value;
      if (page === undefined || isLocal(page)) return page;
    }
  }
}

/** It samples one miss in 200. */
export const hemem = {
  name: 'hemem',
  description: 'After HeMem: samples misses, and keeps the hottest pages local, however loaded local memory is.',
  start(node) {
    const counts = new Counts(node);
    return {
      warmth: (page) => counts.of(page),
      coldest: (process) => counts.coldest(process),
      tick() {
        counts.update();
        counts.promoteHottest();
        return counts.pauseNs();
      },
    };
  },
} as const satisfies TieringPolicy;
