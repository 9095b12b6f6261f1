export interface CacheShape {
  readonly sizeBytes: number;
  readonly ways: number;
  readonly replacement: 'lru' | 'random';
  /** Of a hit. */
  readonly latencyCycles: number;
}

export interface PrefetchShape {
  /** How many streams a core follows at once. */
  readonly streams: number;
  /** Prefetches in flight. */
  readonly outstanding: number;
  /** How many are in flight on average while streams take turns, and so keep closing each other's DRAM rows. */
  readonly interleaved: number;
  /** The longest stride that is followed. */
  readonly reachLines: number;
  /** Equal strides in a row that start a stream. */
  readonly trigger: number;
}

/** From which line of a run of wholly written lines a store miss bypasses each cache, and fetches nothing. */
export interface WriteStreamingShape {
  readonly l1Lines: number;
  readonly l2Lines: number;
}

/** The physical parameters of a cluster's nodes and links. Bandwidths are in bytes a second. See docs/platforms.md. */
export interface Platform {
  readonly clockHz: number;
  readonly cores: number;
  readonly cyclesPerInstruction: number;
  readonly l1: CacheShape;
  readonly l2: CacheShape;
  readonly tlb: {
    readonly entries: number;
    readonly ways: number;
    readonly walkCycles: number;
    /** Added to a walk whose line of the page table has not been used lately. */
    readonly coldWalkCycles: number;
  };
  readonly prefetch: PrefetchShape | false;
  readonly writeStreaming: WriteStreamingShape | false;
  /** Line fills for stores that a core may have outstanding before it stalls. */
  readonly storeMisses: number;
  /** Written lines that a core may have outstanding before it stalls. */
  readonly writeBuffers: number;
  readonly cci: { readonly latencyNs: number; readonly bandwidth: number };
  readonly ddr: {
    readonly latencyNs: number;
    readonly bandwidth: number;
    /** At utilisation u, bank conflicts and bus turnarounds add `conflictNs * u^2 / (1 - u)` to the latency. */
    readonly conflictNs: number;
  };
  readonly pl: {
    /** For each packet that it sends. */
    readonly latencyNs: number;
    /** Lines outstanding at each lender. */
    readonly reads: number;
    readonly writes: number;
    readonly headerBytes: number;
    /** Doubles with each retry. */
    readonly timeoutNs: number;
    readonly retries: number;
  };
  readonly switch: { readonly latencyNs: number };
  /** One way, for each link of the network. The latency is in nanoseconds. */
  readonly link: { readonly latency: number; readonly bandwidth: number };
}

export const cyclesToNs = (platform: Platform, cycles: number): number => (cycles * 1e9) / platform.clockHz;
