import type { Core } from './core.js';
import type { Path } from './path.js';

/** What a stretch costs: time, the four counters, then the lines that it causes on each path. */
export type Cost = number[];
export const [TIME, LOADS, STORES, L1_MISSES, L2_MISSES, FIRST_PATH] = [0, 1, 2, 3, 4, 5];

/** A sample is large enough to be rid of the caches' luck. */
const LEAST_SAMPLE_MISSES = 16_384;
const LEAST_SAMPLE_ACCESSES = 4e6;
/** Skipped work, times the disagreement of the latest samples, stays under this part of the work so far. */
const ERROR_BUDGET = 0.004;
const MOST_GROWTH = 4;
/** A rate is sampled again when a change of latency could have moved it by so much. */
const MOST_DRIFT = 0.02;

export function costSoFar({ timeline, counters }: Core): Cost {
  const { loads, stores, l1Misses, l2Misses } = counters;
  return [timeline.nowNs, loads, stores, l1Misses, l2Misses, ...timeline.paths.map(({ caused }) => caused)];
}

export function addCost(sum: Cost, cost: Cost, times: number): void {
  for (let i = 0; i < cost.length; i++) sum[i] = (sum[i] ?? 0) + cost[i] * times;
}

/** What stretches of one pattern and one placement have cost, and how much more of them may be skipped on that. */
export class Rate {
  /** For a unit of work, in the latest sample. */
  cost: Cost = [];
  private latenciesNs: number[] = [];
  private allowance = 0;
  private workSoFar = 0;
  private disagreement = Infinity;
  private sample: Cost = [];
  private sampleWork = 0;
  private warm = true;

  allows(work: number, paths: readonly Path[]): boolean {
    if (work > this.allowance) return false;
    let driftNs = 0;
    for (let i = 0; i < this.latenciesNs.length; i++) {
      const lines = this.cost[FIRST_PATH + i];
      if (!(lines > 0)) continue;
      if (!paths[i]?.known) return false;
      const thenNs = this.latenciesNs[i];
      if (thenNs === 0) continue;
      // A store never waits for a whole round trip, but it does for a gap.
      const exposedNs = Math.min(lines * (paths[i].writes ? paths[i].gapNs : thenNs), this.cost[TIME]);
      driftNs += (exposedNs * Math.abs(paths[i].latencyNs - thenNs)) / thenNs;
    }
    return driftNs <= MOST_DRIFT * this.cost[TIME];
  }

  skipped(work: number): void {
    this.allowance -= work;
    this.workSoFar += work;
    this.warm = false;
  }

  /** A stretch that follows a skipped one finds the caches stale, so the first such is not believed. */
  simulated(work: number, cost: Cost, paths: readonly Path[], followsSkip: boolean): void {
    this.workSoFar += work;
    if (followsSkip && !this.warm) {
      this.warm = true;
      return;
    }
    const { sample } = this;
    addCost(sample, cost, 1);
    this.sampleWork += work;
    if (sample[L1_MISSES] >= LEAST_SAMPLE_MISSES || sample[LOADS] + sample[STORES] >= LEAST_SAMPLE_ACCESSES) {
      this.conclude(paths);
    }
  }

  private conclude(paths: readonly Path[]): void {
    const cost = this.sample.map((total) => total / this.sampleWork);
    const disagreement = this.cost.length === 0 ? Infinity : Math.abs(cost[TIME] - this.cost[TIME]) / cost[TIME];
    const worst = Math.max(disagreement, this.disagreement);
    this.allowance = this.workSoFar * Math.min(ERROR_BUDGET / worst, MOST_GROWTH);
    this.disagreement = disagreement;
    this.cost = cost;
    this.latenciesNs = paths.map(({ latencyNs }) => latencyNs);
    this.sample = [];
    this.sampleWork = 0;
  }
}
