import { LINE_BYTES, ms } from '../../../units.js';
import type { AccessList, Interval, Sweep } from '../../accesses.js';
import { cacheBytesFor } from '../../platform.js';
import type { Core } from '../core.js';
import {
  addCost,
  type Cost,
  costSoFar,
  Estimate,
  FIRST_PATH,
  fetchesEveryMiss,
  L1_MISSES,
  L2_MISSES,
  L3_HITS,
  LOADS,
  STORES,
  TIME,
} from './estimate.js';
import { placementOf, type Toucher } from './extents.js';

/** Until so many times the caches' size has gone through them, what they held at the start still shows. */
const TURNOVERS = 4;
const SERVER_TURNOVERS = 2;
/** Intervals that may find each other's lines in the cache are skipped only while they are this part of the job. */
const MOST_GUESSED = 0.03;
/** A guess also disturbs the caches for what follows. That is worth it only in a job that has turned them over often. */
const TURNOVERS_BEFORE_GUESSING = 512;
/** An interval that turns the caches over so often warms them itself, and may be believed even after a skip. */
const TURNOVERS_TO_WARM_ITSELF = 8;
const TOUCH_EVERY_NS = ms(50);

const cacheBytesOf = ({ config, job }: Core): number => cacheBytesFor(config.platform, job.threads.length);

const turnoversOf = (core: Core): number => (core.counters.lastLevelMisses * LINE_BYTES) / cacheBytesOf(core);

/** Whether the interval finds nothing of its own in the caches. A server's are too large to wait until they have turned over. */
function isSteadyOn(core: Core, { cycleBytes }: Interval): boolean {
  const cycles = cycleBytes / cacheBytesOf(core);
  return core.config.platform.l3 ? cycles >= SERVER_TURNOVERS : Math.min(cycles, turnoversOf(core)) >= TURNOVERS;
}

/** A full cache writes a line back for each that is made dirty. One with gaps has not, so this makes up for it. */
function writeBackBeyond(keptLines: readonly number[], { timeline }: Core): void {
  timeline.paths.forEach(({ writes, caused, lines }, path) => {
    const owed = caused - lines - (keptLines[path] ?? 0);
    if (writes && owed > 0) timeline.use(path).lines += owed;
  });
}

/** Either simulates a thread's interval and samples its cost, or skips it and spends the cost that was sampled. */
export class Sampler {
  /** Of the latest interval. */
  isSkipping = false;
  /** What is left of an interval that is being simulated. */
  accesses: Iterator<Sweep | AccessList> | undefined;
  private interval: Interval | undefined;
  private estimate: Estimate | undefined;
  private followsSkip = false;
  /** Simulating: the cost so far. Skipping: the whole cost. */
  private cost: Cost = [];
  /** Skipped lines have left the caches with gaps, where the real ones would be full. */
  private fillsGaps = false;
  /** Then, for each path, the lines that were dirty and not yet sent when the meter started. */
  private keptLines: number[] | undefined;
  private spentNs = 0;
  private touchedNs = 0;
  private guessedNs = 0;
  /** The fractions of accesses and lines that skips have not yet counted. */
  private readonly owed: Cost = [];

  constructor(
    private readonly estimates: Map<string, Estimate>,
    private readonly toucher: Toucher,
    private readonly jobStartNs: number,
  ) {}

  get isActive(): boolean {
    return this.interval !== undefined;
  }

  begin(interval: Interval, core: Core): void {
    const isSteady = isSteadyOn(core, interval);
    const estimate = this.estimateFor(interval, core, isSteady);
    this.interval = interval;
    this.fillsGaps =
      Boolean(core.config.platform.l3) && isSteady && core.counters.skippedNs > 0 && turnoversOf(core) >= 1;
    this.estimate = estimate;
    this.followsSkip = this.isSkipping;
    const skipped = estimate && this.costToSkip(estimate, interval.work, core, isSteady);
    this.isSkipping = skipped !== undefined;
    if (skipped !== undefined) {
      this.cost = skipped;
      this.spentNs = 0;
      this.touchedNs = -Infinity;
      interval.onSkip();
    } else {
      this.accesses = interval.accesses()[Symbol.iterator]();
      this.cost = [];
      this.resumeMeter(core);
    }
  }

  /** Other threads count on the same counters, so the meter runs only within this thread's quanta. */
  resumeMeter(core: Core): void {
    if (this.accesses === undefined || this.estimate === undefined) return;
    addCost(this.cost, costSoFar(core), -1);
    this.keptLines = this.fillsGaps ? core.timeline.paths.map(({ caused, lines }) => caused - lines) : undefined;
  }

  pauseMeter(core: Core): void {
    if (this.accesses === undefined || this.estimate === undefined) return;
    addCost(this.cost, costSoFar(core), 1);
    if (this.keptLines !== undefined) writeBackBeyond(this.keptLines, core);
  }

  /** The interval has been simulated to its end. */
  end(core: Core): void {
    this.pauseMeter(core);
    const warmsItself = this.cost[L2_MISSES] * LINE_BYTES >= TURNOVERS_TO_WARM_ITSELF * cacheBytesOf(core);
    if (this.interval !== undefined)
      this.estimate?.simulated(
        this.interval.work,
        this.cost,
        core.timeline,
        this.followsSkip && !warmsItself,
        core.timeline.nowNs - this.jobStartNs,
      );
    this.accesses = undefined;
    this.interval = undefined;
  }

  /** Spends as much of a skipped interval as the quantum has room for. */
  skip(core: Core): void {
    const { timeline, counters } = core;
    const touchEveryNs = Math.min(TOUCH_EVERY_NS, core.longestQuantumNs / 2);
    if (this.interval !== undefined && core.startNs - this.touchedNs >= touchEveryNs) {
      this.toucher.touchAll(this.interval.extents, core);
      this.touchedNs = core.startNs;
    }
    const leftNs = this.cost[TIME] - this.spentNs;
    const partNs = Math.min(leftNs, Math.max(timeline.deadlineNs - timeline.nowNs, 0));
    addCost(this.owed, this.cost, partNs / this.cost[TIME]);
    counters.loads += this.pay(LOADS);
    counters.stores += this.pay(STORES);
    counters.l1Misses += this.pay(L1_MISSES);
    counters.l2Misses += this.pay(L2_MISSES);
    counters.l3Hits += this.pay(L3_HITS);
    counters.skippedNs += partNs;
    // Written lines stay in the caches until those are full, unless they stream past.
    const keepsWrites = turnoversOf(core) < 1 && fetchesEveryMiss(this.cost);
    for (let path = 0; FIRST_PATH + path < this.owed.length; path++) {
      const lines = this.pay(FIRST_PATH + path);
      if (lines <= 0) continue;
      timeline.reach(path >> 1);
      timeline.paths[path].caused += lines;
      if (path % 2 === 0 || !keepsWrites) timeline.use(path).lines += lines;
      if (path % 2 === 0) core.caches.passOver(lines);
    }
    const missedBytes = LINE_BYTES * (counters.lastLevelMisses - core.startMisses);
    if (missedBytes >= (this.interval?.cycleBytes ?? 0)) core.revisits();
    timeline.issuedNs = timeline.nowNs;
    timeline.nowNs += partNs;
    this.spentNs += partNs;
    if (partNs === leftNs) this.interval = undefined;
    else timeline.deadlineNs = 0;
  }

  private pay(entry: number): number {
    const whole = Math.round(this.owed[entry]);
    this.owed[entry] -= whole;
    return whole;
  }

  private estimateFor({ pattern, extents }: Interval, core: Core, isSteady: boolean): Estimate | undefined {
    const placement = core.config.detail === 'burst' && !core.isSampled ? placementOf(extents, core) : undefined;
    if (placement === undefined) return undefined;
    const key = `${pattern} ${isSteady}${placement}`;
    const estimate = this.estimates.get(key) ?? new Estimate();
    this.estimates.set(key, estimate);
    return estimate;
  }

  private costToSkip(estimate: Estimate, work: number, core: Core, isSteady: boolean): Cost | undefined {
    const { timeline } = core;
    if (!isSteady && turnoversOf(core) < TURNOVERS_BEFORE_GUESSING) return undefined;
    const guessedNs = this.guessedNs + (isSteady ? 0 : work * (estimate.cost[TIME] ?? Infinity));
    if (guessedNs > MOST_GUESSED * (timeline.nowNs - this.jobStartNs)) return undefined;
    const cost = estimate.grant(work, timeline);
    if (cost !== undefined) this.guessedNs = guessedNs;
    return cost;
  }
}
