import { LINE_BYTES } from '../units.js';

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
  /** A stream runs on into the next page. Otherwise each page starts with a full latency. */
  readonly crossesPages?: boolean;
}

/** From which line of a run of wholly written lines a store miss bypasses each cache, and fetches nothing. */
export interface WriteStreamingShape {
  readonly l1Lines: number;
  readonly l2Lines: number;
}

export interface OutOfOrderShape {
  /** Instructions from the oldest that has not finished to the newest that has begun. */
  readonly window: number;
  /** Loads that may have missed the L1 at once. */
  readonly missBuffers: number;
}

/** With these, an out-of-order core runs recorded code at that code's own pace. */
interface PipelineShape {
  /** The independent integer instructions that it does in a cycle. */
  readonly width: number;
  readonly mispredictCycles: number;
}

/** A controller that serves many requests at once, out of order, and holds writes back to drain them together. */
export interface ControllerShape {
  /** The lines that can wait. More are held back in their cores, so latency stops growing. */
  readonly queue: number;
  /** The bus time of a written line, in that of a read one. */
  readonly writeCost: number;
  /** The bus time, likewise, that a change between reading and writing loses. */
  readonly turnaround: number;
  /** What writes add to `conflictNs`, when they are half of the lines. */
  readonly drainNs: number;
}

export interface MemoryShape {
  readonly latencyNs: number;
  /** Of reads alone. */
  readonly bandwidth: number;
  /** The scale of the curve of latency against load. See ddr/. */
  readonly conflictNs: number;
  readonly controller?: ControllerShape | false;
}

/** A processor whose cores lie on chiplets. Each link carries its bandwidth each way. */
export interface ChipletsShape {
  /** On each chiplet. */
  readonly cores: number;
  /** Of a chiplet's link to its quadrant of the die. */
  readonly bandwidth: number;
  /** The lines that a chiplet may have in flight. */
  readonly misses: number;
  /** So many chiplets share a link from their quadrant to the memories. */
  readonly quadrant: { readonly chiplets: number; readonly bandwidth: number };
}

/** One thread of the kernel moves pages, on a core that it takes from the programs if none is idle. */
interface PageMovesShape {
  /** Of that thread's copying. */
  readonly bandwidth: number;
  /** Before each call, the wait for every core to put its newest pages on the LRU lists. */
  readonly drainNs: number;
}

/** A DMA engine that copies pages for the migrator. A descriptor is one page, huge or not. */
export interface CopierShape {
  /** With none, there is no engine. */
  readonly channels: number;
  /** Of each channel. */
  readonly bandwidth: number;
  /** What a descriptor costs its channel, besides the bytes. */
  readonly descriptorNs: number;
  /** What it costs the kernel to map a page for the engine, and to write its descriptor. */
  readonly submitNs: number;
}

/** A card's counters of reads, after CXL 3.2's hotness monitoring unit in epoch mode. */
export interface HotnessShape {
  /** The range of addresses that a counter covers. */
  readonly unitBytes: number;
  readonly counters: number;
  readonly epochNs: number;
  /** A unit is listed at the end of an epoch in which its count has reached this. */
  readonly threshold: number;
  /** One read in so many is counted. */
  readonly downsample: number;
  /** The entries that each host's hot list holds. */
  readonly list: number;
}

/** The physical parameters of a cluster's nodes and links. Bandwidths are in bytes a second. See docs/reference/platforms.md. */
export interface Platform {
  /** Of the preset that it is, or was made from. */
  readonly name: string;
  readonly clockHz: number;
  readonly cores: number;
  readonly cyclesPerInstruction: number;
  /** Without it, a load holds up its core until its line is there. */
  readonly outOfOrder?: OutOfOrderShape | false;
  readonly pipeline?: PipelineShape | false;
  readonly l1: CacheShape;
  /** Shared by all cores, unless there is an L3: then each core has its own. */
  readonly l2: CacheShape;
  /** There is one for each so many cores. */
  readonly l3?: (CacheShape & { readonly cores: number }) | false;
  readonly tlb: {
    readonly entries: number;
    readonly ways: number;
    readonly walkCycles: number;
    /** Added to a walk whose line of the page table has not been used lately. */
    readonly coldWalkCycles: number;
    /** So many walks can be under way. With them, a walk reads its line of the page table through the caches. */
    readonly walkers?: number;
    /** The memories' latencies are whole, so a load from memory pays nothing more for a walk that hits in the caches. */
    readonly inLatency?: boolean;
  };
  readonly prefetch: PrefetchShape | false;
  readonly writeStreaming: WriteStreamingShape | false;
  /** Line fills for stores that a core may have outstanding before it stalls. */
  readonly storeMisses: number;
  /** Written lines that a core may have outstanding before it stalls. */
  readonly writeBuffers: number;
  /** Without it, pages are copied as fast as the memories and links allow, and no core is needed. */
  readonly pageMoves?: PageMovesShape | false;
  readonly copier?: CopierShape | false;
  /** In front of the memory that a node lends. */
  readonly hotness?: HotnessShape | false;
  readonly chiplets?: ChipletsShape | false;
  readonly cci: { readonly latencyNs: number; readonly bandwidth: number };
  readonly ddr: MemoryShape;
  /** What a node lends lies on a memory card, with a controller of its own. Without it, borrowers share the DDR. */
  readonly card?: MemoryShape | false;
  readonly pl: {
    /** For each packet that it sends. */
    readonly latencyNs: number;
    /** Lines outstanding at each lender. */
    readonly reads: number;
    readonly writes: number;
    readonly headerBytes: number;
    /** Of a response, where that is shorter. */
    readonly responseHeaderBytes?: number;
    /** Doubles with each retry. */
    readonly timeoutNs: number;
    readonly retries: number;
  };
  /** The bandwidth is of all the lines that cross it, read or written. Without one, only its links limit it. */
  readonly switch: { readonly latencyNs: number; readonly bandwidth?: number };
  /** One way, for each link of the network. The latency is in nanoseconds. */
  readonly link: { readonly latency: number; readonly bandwidth: number; readonly bufferBytes?: number };
}

export const lastLevelOf = ({ l2, l3 }: Platform): CacheShape => l3 || l2;

export const walksCaches = ({ tlb, outOfOrder }: Platform): boolean => Boolean(tlb.walkers && outOfOrder);

/** What the caches behind the L1s can hold for so many threads. */
export function cacheBytesFor({ cores, l2, l3 }: Platform, threads: number): number {
  const used = Math.min(threads, cores);
  return l3 ? used * l2.sizeBytes + Math.ceil(used / l3.cores) * l3.sizeBytes : l2.sizeBytes;
}

/** Of the request for a line, or of its response. */
export const packetBytesOf = (pl: Platform['pl'], writes: boolean, isResponse: boolean): number =>
  (isResponse ? (pl.responseHeaderBytes ?? pl.headerBytes) : pl.headerBytes) + (writes === isResponse ? 0 : LINE_BYTES);

export const cyclesToNs = (platform: Platform, cycles: number): number => (cycles * 1e9) / platform.clockHz;

/** The lines in flight at which a core stops. */
export function linesInFlight({ writeBuffers, storeMisses, outOfOrder, prefetch }: Platform, writes: boolean): number {
  if (writes) return 1 + writeBuffers;
  return 1 + Math.max(storeMisses, outOfOrder ? outOfOrder.missBuffers : 0, prefetch ? prefetch.outstanding : 0);
}
