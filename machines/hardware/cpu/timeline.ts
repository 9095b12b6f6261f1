import { lineTimeNs } from '../bursts.js';
import type { AddressMap } from '../physical-memory.js';
import { cyclesToNs, type Platform } from '../platform.js';
import { Path, Slots } from './path.js';
import { Prefetcher } from './prefetcher.js';

export interface CpuConfig {
  readonly map: AddressMap;
  readonly platform: Platform;
  /** With `line`, a quantum ends at its first line. */
  readonly detail: 'burst' | 'line';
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
  /** Those with lines in this quantum. */
  readonly used: Path[] = [];
  readonly lookUpNs: number;
  private readonly paths: Path[] = [];
  private readonly prefetcher: Prefetcher | undefined;
  private readonly prefetches: Slots;
  private readonly storeMisses: Slots;
  private readonly writeBuffers: Slots;

  constructor(private readonly config: CpuConfig) {
    const { platform } = config;
    const { prefetch, cci, ddr } = platform;
    this.lookUpNs = cyclesToNs(platform, platform.l2.latencyCycles);
    this.prefetcher = prefetch ? new Prefetcher(prefetch) : undefined;
    this.prefetches = new Slots(prefetch ? prefetch.outstanding : 1);
    this.storeMisses = new Slots(platform.storeMisses);
    this.writeBuffers = new Slots(platform.writeBuffers);
    const gapNs = lineTimeNs(ddr.bandwidth);
    for (const writes of [false, true]) {
      const path = new Path(0, writes);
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

  /** An L1 miss that the L2 serves. */
  fromL2(virtualLine: number, writes: boolean): void {
    const { prefetcher } = this;
    const stream = prefetcher?.follow(virtualLine);
    const ahead = stream !== undefined && !prefetcher?.cold;
    if (!writes) this.nowNs = Math.max(this.nowNs, (ahead ? stream.askedNs : this.nowNs) + this.lookUpNs);
    if (ahead) stream.taken(this.nowNs);
    else stream?.restart(this.nowNs);
  }

  /** An L1 miss that a memory serves. */
  fromMemory(virtualLine: number, writes: boolean, memory: number): void {
    const { prefetcher } = this;
    const stream = prefetcher?.follow(virtualLine);
    if (stream === undefined || prefetcher?.cold) {
      this.demand(writes, memory);
      stream?.restart(this.nowNs);
      return;
    }
    const askedNs = this.prefetches.freeFrom(stream.askedNs);
    const doneNs = this.pathFor(memory, 0).book(askedNs);
    this.prefetches.hold(doneNs);
    this.issuedNs = askedNs;
    if (writes) {
      this.nowNs = this.storeMisses.freeFrom(this.nowNs);
      this.storeMisses.hold(doneNs);
    } else if (doneNs > this.nowNs) this.nowNs = doneNs;
    stream.taken(this.nowNs);
  }

  /** A line that nothing has fetched ahead. */
  demand(writes: boolean, memory: number): void {
    const path = this.pathFor(memory, 0);
    if (writes) this.nowNs = this.storeMisses.freeFrom(this.nowNs);
    this.issuedNs = this.nowNs;
    const doneNs = path.book(this.nowNs);
    if (writes) this.storeMisses.hold(doneNs);
    else {
      this.nowNs = doneNs;
      path.awaited = true;
    }
  }

  toMemory(memory: number): void {
    this.nowNs = this.writeBuffers.freeFrom(this.nowNs);
    if (this.used.length === 0) this.issuedNs = this.nowNs;
    this.writeBuffers.hold(this.pathFor(memory, 1).book(this.nowNs));
  }

  /** Forgets what was booked for a thread that has been stopped. */
  abandon(): void {
    for (const slots of [this.prefetches, this.storeMisses, this.writeBuffers]) slots.clear();
    for (const path of this.paths) path.freeAtNs = 0;
    this.prefetcher?.forget();
  }

  /** The path, noted as used in this quantum. The first line on a path that is not yet known ends the quantum. */
  private pathFor(memory: number, direction: 0 | 1): Path {
    const index = 2 * memory + direction;
    if (index >= this.paths.length) this.addPathsUpTo(memory);
    const path = this.paths[index];
    if (path.lines === 0) this.open(path);
    return path;
  }

  private open(path: Path): void {
    this.used.push(path);
    path.awaited = !path.known;
    if (!path.known || this.config.detail === 'line') this.deadlineNs = 0;
  }

  private addPathsUpTo(memory: number): void {
    for (const { firstFrame } of this.config.map.windows.slice(this.paths.length / 2 - 1, memory)) {
      this.paths.push(new Path(firstFrame, false), new Path(firstFrame, true));
    }
  }
}
