import { lineTimeNs } from '../../bursts.js';
import type { AddressMap } from '../../physical-memory.js';
import { cyclesToNs, lastLevelOf, type Platform } from '../../platform.js';
import type { Pmu } from '../../pmu.js';
import {
  type Batch,
  DIRECT,
  FROM_L2,
  FROM_MEMORY,
  MEMORY_SHIFT,
  NOTHING_FETCHED,
  READS,
  SAME_ACCESS,
  SOURCE_MASK,
  WRITTEN_SHIFT,
} from '../batch.js';
import { later, Mshrs, Path } from './path.js';
import { Prefetcher } from './prefetcher.js';

export interface CpuConfig {
  readonly map: AddressMap;
  readonly platform: Platform;
  readonly pmu: Pmu;
  /** With `line`, a quantum ends at its first line. */
  readonly detail: 'burst' | 'line';
  /** The kernel learns of a page's use once a quantum, so none may last as long as a page takes to turn idle. */
  readonly longestQuantumNs: number;
}

/** Tells when each look-up before `end` began. They are hits but for the last, so all lie as far behind their work. */
function tellAccesses(batch: Batch, end: number, lagNs: number): void {
  const { onAccess, flags, workNs } = batch;
  for (let at = batch.timedLookUps; at < end; at++) if ((flags[at] & SAME_ACCESS) === 0) onAccess?.(lagNs + workNs[at]);
  batch.timedLookUps = end;
}

/**
 * A core's own clock, which runs ahead of the simulation's within a quantum. The core is in-order: a load waits for its
 * line, and a store only for a buffer. What a line costs comes from the latest answers of the memory that it lies in.
 */
export class Timeline {
  nowNs = 0;
  /** The quantum is over once `nowNs` gets here. */
  deadlineNs = 0;
  /** When the quantum's latest line left the core. */
  issuedNs = 0;
  /** The part of its latest quantum that the core, with its timeline elapsed, still waited for a full memory or link. */
  slack = 0;
  /** Those with lines in this quantum. */
  readonly used: Path[] = [];
  /** Through all the caches. */
  readonly lookUpNs: number;
  /** Two for each memory: reads, then writes. */
  readonly paths: Path[] = [];
  readonly prefetcher: Prefetcher;
  /** The earliest that the next prefetch can leave. */
  prefetchNs = 0;
  /** Lone lines that count as stalls, and are not really back yet. */
  stallsOut = 0;
  /** The quantum has ended early, to wait for those. */
  isBlocked = false;
  readonly l2HitNs: number;
  protected readonly storeMisses: Mshrs;

  constructor(private readonly config: CpuConfig) {
    const { platform } = config;
    const { prefetch, cci, ddr } = platform;
    this.lookUpNs = cyclesToNs(platform, lastLevelOf(platform).latencyCycles);
    this.l2HitNs = cyclesToNs(platform, platform.l2.latencyCycles);
    this.prefetcher = new Prefetcher(prefetch);
    this.storeMisses = new Mshrs(platform.storeMisses);
    const gapNs = lineTimeNs(ddr.bandwidth);
    for (const writes of [false, true]) {
      const path = new Path(0, writes, platform.writeBuffers);
      path.learn({ latencyNs: cci.latencyNs + ddr.latencyNs + gapNs, gapNs, waitNs: 0 }, this.lookUpNs);
      this.paths.push(path);
    }
  }

  get isOver(): boolean {
    return this.nowNs >= this.deadlineNs;
  }

  get localLatencyNs(): number {
    return this.paths[0].latencyNs;
  }

  /** Gives a batch's misses their time, until the quantum is over. True if it got to the end of the batch. */
  spend(batch: Batch): boolean {
    const { misses, missed, outcomes, virtualLines, flags, workNs, onAccess } = batch;
    const { prefetcher, paths, storeMisses } = this;
    let { nowNs, prefetchNs, issuedNs } = this;
    let { timedMisses: miss, timedWorkNs } = batch;
    for (; miss < misses && nowNs < this.deadlineNs; miss++) {
      const at = missed[miss];
      const outcome = outcomes[miss];
      const source = outcome & SOURCE_MASK;
      if (onAccess !== undefined) tellAccesses(batch, at + 1, nowNs - timedWorkNs);
      nowNs += workNs[at] - timedWorkNs;
      timedWorkNs = workNs[at];
      if (source !== NOTHING_FETCHED) {
        const waits = (flags[at] & READS) !== 0;
        const stream = source === DIRECT ? undefined : prefetcher.follow(virtualLines[at]);
        const isAhead = stream !== undefined && !prefetcher.cold;
        if (!waits && source >= FROM_MEMORY) nowNs = storeMisses.freeFrom(nowNs);
        let askedNs = isAhead ? stream.askedNs : nowNs;
        let doneNs = askedNs + (source === FROM_L2 ? this.l2HitNs : this.lookUpNs);
        if (source >= FROM_MEMORY) {
          const path = paths[2 * (flags[at] >>> MEMORY_SHIFT)];
          if (path.lines === 0) this.open(path);
          if (isAhead) askedNs = later(askedNs, prefetchNs);
          else if (waits) {
            path.awaited = true;
            path.stalls++;
          }
          if (stream !== undefined) prefetchNs = askedNs + prefetcher.spacing * path.latencyNs;
          issuedNs = askedNs;
          doneNs = path.book(askedNs, 1);
          if (!waits) storeMisses.hold(doneNs);
        }
        if (waits) nowNs = later(nowNs, doneNs);
        if (stream !== undefined && !isAhead) stream.restart(askedNs);
        if (stream !== undefined) stream.taken(nowNs);
      }
      if (outcome > SOURCE_MASK) {
        const path = this.use(2 * (outcome >>> WRITTEN_SHIFT) - 1);
        nowNs = path.post(nowNs, 1);
        if (source < FROM_MEMORY) issuedNs = nowNs;
      }
    }
    const isSpent = miss === misses && nowNs < this.deadlineNs;
    if (isSpent && onAccess !== undefined) tellAccesses(batch, batch.lookUps, nowNs - timedWorkNs);
    batch.timedMisses = miss;
    batch.timedWorkNs = timedWorkNs;
    this.nowNs = isSpent ? nowNs + batch.totalWorkNs - timedWorkNs : nowNs;
    this.prefetchNs = prefetchNs;
    this.issuedNs = issuedNs;
    return isSpent;
  }

  /** Sends a dirty line that has been pushed out of the caches. */
  writeBack(mark: number): void {
    this.nowNs = this.use(2 * mark - 1).post(this.nowNs, 1);
    this.issuedNs = later(this.issuedNs, this.nowNs);
  }

  /** Ends the quantum after its latest batch. */
  endTurn(): void {
    this.deadlineNs = 0;
  }

  /** Waits for the loads that are under way. An in-order core has none. */
  finishLoads(): void {}

  /** Makes sure that there are paths to this memory. */
  reach(memory: number): void {
    const { paths } = this;
    while (paths.length <= 2 * memory) {
      const { firstFrame } = this.config.map.windows[paths.length / 2 - 1];
      for (const writes of [false, true]) paths.push(new Path(firstFrame, writes, this.config.platform.writeBuffers));
    }
  }

  /** The path, noted as used in this quantum. The first line on a path that is not yet known ends the quantum. */
  use(index: number): Path {
    if (index >= this.paths.length) this.reach(index >> 1);
    const path = this.paths[index];
    if (path.lines === 0) this.open(path);
    return path;
  }

  /** Forgets what was booked for a thread that has been stopped. */
  abandon(): void {
    this.storeMisses.clear();
    this.prefetchNs = 0;
    this.stallsOut = 0;
    for (const path of this.paths) path.freeAtNs = 0;
    this.prefetcher.forget();
  }

  protected open(path: Path): void {
    this.used.push(path);
    path.awaited = !path.known;
    if (!path.known || this.config.detail === 'line') this.deadlineNs = 0;
  }
}
