/** Lines that cores have read from one memory and written to it, and the sum of the reads' latencies. */
export class Traffic {
  reads = 0;
  writes = 0;
  readNs = 0;
}

/** By memory: the node's own, and then each window's. */
export class TrafficByMemory {
  private readonly counts: Traffic[] = [];

  of(memory: number): Traffic {
    this.counts[memory] ??= new Traffic();
    return this.counts[memory];
  }

  count(memory: number, writes: boolean, lines: number, latencyNs: number): void {
    const traffic = this.of(memory);
    if (writes) traffic.writes += lines;
    else {
      traffic.reads += lines;
      traffic.readNs += lines * latencyNs;
    }
  }
}

export interface Sighting {
  readonly space: number;
  readonly page: number;
}

/** What a reader does not take in time is lost, as from a perf ring of 512 KiB. */
export const RING_RECORDS = 16_384;

/** Which address spaces have threads on the cores. */
export class Activity {
  jobsBegun = 0;
  /** The kernel wants to hear of the next job. */
  isAwaited = false;
  /** By space: when its latest job ended, or Infinity while that runs. */
  private readonly endsNs = new Map<number, number>();

  /** Returns whether the kernel is to be told. */
  begin(space: number): boolean {
    const { isAwaited } = this;
    this.jobsBegun++;
    this.isAwaited = false;
    this.endsNs.set(space, Infinity);
    return isAwaited;
  }

  end(space: number, nowNs: number): void {
    this.endsNs.set(space, nowNs);
  }

  idleNs(space: number, nowNs: number): number {
    return Math.max(0, nowNs - (this.endsNs.get(space) ?? -Infinity));
  }
}

/** A node's performance monitoring: counters at its memory controllers, and a sample of its cores' misses. */
export class Pmu {
  readonly traffic = new TrafficByMemory();
  /** Only under a policy that promotes. */
  activity: Activity | undefined;
  /** A tiering policy must find that the cores have gone on between two of its ticks. */
  longestQuantumNs = Infinity;
  /** A policy reads hotness counters, so bursts must say which lines they read. */
  namesLines = false;
  /** The spaces of which one miss in `missesASample` is recorded, and what that takes from the core. */
  sampled: ReadonlySet<number> = new Set();
  missesASample = Infinity;
  sampleNs = 0;
  readonly samples: Sighting[] = [];
  samplingNs = 0;
  /** What the kernel and the monitor have done since a core last began a quantum. */
  kernelWorkNs = 0;
  private missesSinceSample = 0;
  private takenNs = 0;

  /** No more of it than fits into the time that has passed: the rest was done while the cores were idle. */
  takeKernelWork(nowNs: number): number {
    const workNs = Math.min(this.kernelWorkNs, nowNs - this.takenNs);
    this.kernelWorkNs = 0;
    this.takenNs = nowNs;
    return workNs;
  }

  /** Counts a miss of the last cache, and returns the time that it takes to record it. */
  missed(space: number, page: number): number {
    if (++this.missesSinceSample < this.missesASample) return 0;
    // A period that shared a factor with a loop's would see the same few pages for ever.
    this.missesSinceSample = -(this.samples.length % 3);
    if (this.samples.length < RING_RECORDS) this.samples.push({ space, page });
    this.samplingNs += this.sampleNs;
    return this.sampleNs;
  }
}
