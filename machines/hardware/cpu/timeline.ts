import { lineTimeNs } from '../bursts.js';
import type { AddressMap } from '../physical-memory.js';
import { cyclesToNs, type Platform } from '../platform.js';
import { later, Path, Slots } from './path.js';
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
  /** Two for each memory: reads, then writes. */
  readonly paths: Path[] = [];
  private readonly prefetcher: Prefetcher | undefined;
  /** The earliest that the next prefetch can leave. */
  private prefetchNs = 0;
  /** The part of a round trip between two prefetches: of one stream, and of two. */
  private readonly spacing: number;
  private readonly interleavedSpacing: number;
  private readonly storeMisses: Slots;
  private readonly writeBuffers: Slots;

  constructor(private readonly config: CpuConfig) {
    const { platform } = config;
    const { prefetch, cci, ddr } = platform;
    this.lookUpNs = cyclesToNs(platform, platform.l2.latencyCycles);
    this.prefetcher = prefetch ? new Prefetcher(prefetch) : undefined;
    this.spacing = prefetch ? 1 / prefetch.outstanding : 1;
    this.interleavedSpacing = prefetch ? Math.max(1 / prefetch.interleaved, this.spacing) : 1;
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
    if (stream === undefined || prefetcher?.cold) {
      stream?.restart(this.nowNs);
      if (!writes) this.nowNs += this.lookUpNs;
      return;
    }
    if (!writes) this.nowNs = later(this.nowNs, stream.askedNs + this.lookUpNs);
    stream.taken(this.nowNs);
  }

  /** An L1 miss that a memory serves. */
  fromMemory(virtualLine: number, writes: boolean, memory: number): void {
    const { prefetcher } = this;
    const stream = prefetcher?.follow(virtualLine);
    if (prefetcher === undefined || stream === undefined) {
      this.demand(writes, memory);
      return;
    }
    if (prefetcher.cold) {
      this.demand(writes, memory);
      stream.restart(this.issuedNs);
    } else {
      this.issuedNs = later(this.prefetchNs, stream.askedNs);
      const doneNs = this.read(memory, this.issuedNs);
      if (writes) {
        this.nowNs = this.storeMisses.freeFrom(this.nowNs);
        this.storeMisses.hold(doneNs);
      } else this.nowNs = later(this.nowNs, doneNs);
    }
    stream.taken(this.nowNs);
    const spacing = prefetcher.switched ? this.interleavedSpacing : this.spacing;
    this.prefetchNs = this.issuedNs + spacing * this.paths[2 * memory].latencyNs;
  }

  /** A line that nothing has fetched ahead. */
  demand(writes: boolean, memory: number): void {
    if (writes) this.nowNs = this.storeMisses.freeFrom(this.nowNs);
    this.issuedNs = this.nowNs;
    const doneNs = this.read(memory, this.nowNs);
    if (writes) this.storeMisses.hold(doneNs);
    else {
      this.nowNs = doneNs;
      this.paths[2 * memory].awaited = true;
    }
  }

  /** The line may be one that another core wrote. */
  toMemory(memory: number): void {
    this.reach(memory);
    this.nowNs = this.writeBuffers.freeFrom(this.nowNs);
    if (this.used.length === 0) this.issuedNs = this.nowNs;
    this.writeBuffers.hold(this.use(2 * memory + 1).book(this.nowNs));
  }

  /** A clean line has been written, and will have to go back. */
  dirtied(memory: number): void {
    this.paths[2 * memory + 1].caused++;
  }

  /** Makes sure that there are paths to this memory. */
  reach(memory: number): void {
    const { paths } = this;
    while (paths.length <= 2 * memory) {
      const { firstFrame } = this.config.map.windows[paths.length / 2 - 1];
      paths.push(new Path(firstFrame, false), new Path(firstFrame, true));
    }
  }

  /** The path, noted as used in this quantum. The first line on a path that is not yet known ends the quantum. */
  use(index: number): Path {
    const path = this.paths[index];
    if (path.lines === 0) this.open(path);
    return path;
  }

  /** Forgets what was booked for a thread that has been stopped. */
  abandon(): void {
    this.storeMisses.clear();
    this.writeBuffers.clear();
    this.prefetchNs = 0;
    for (const path of this.paths) path.freeAtNs = 0;
    this.prefetcher?.forget();
  }

  private read(memory: number, askedNs: number): number {
    const path = this.use(2 * memory);
    path.caused++;
    return path.book(askedNs);
  }

  private open(path: Path): void {
    this.used.push(path);
    path.awaited = !path.known;
    if (!path.known || this.config.detail === 'line') this.deadlineNs = 0;
  }
}
