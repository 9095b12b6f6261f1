import type { ControllerShape, CopierShape, MemoryShape, Platform } from '../../machines/hardware/platform.js';
import { KiB, MiB, ms, us } from '../../machines/units.js';

/** Fitted on Sapphire Rapids, and taken for every server's memory. */
const CONFLICT_NS = 16.5;
export const DDR5_CONTROLLER: ControllerShape = { queue: 1024, writeCost: 1.2, turnaround: 0.29, drainNs: 23.5 };

const dram = (latencyNs: number, bandwidth: number, queue: number): MemoryShape => ({
  latencyNs,
  bandwidth,
  conflictNs: CONFLICT_NS,
  controller: { ...DDR5_CONTROLLER, queue },
});

const adapter = (latencyNs: number): Platform['pl'] => ({
  latencyNs,
  reads: 1024,
  writes: 1024,
  headerBytes: 16,
  timeoutNs: ms(10),
  retries: 6,
});

/** A flit's slot of 16 bytes holds one request or two responses. The link's buffer bounds the lines, before the port does. */
const cxlPort = (latencyNs: number): Platform['pl'] => ({
  ...adapter(latencyNs),
  reads: 32_768,
  writes: 32_768,
  responseHeaderBytes: 8,
});

/** Sixteen lanes of 32 GT/s, less the 128b/130b code and the four bytes that frame each 64 of a flit. */
export const CXL_X16 = 64e9 * (128 / 130) * (64 / 68);

/** The DRAM of one Micron CZ120 card, which reads and writes share. Fitted to `cards/1/1:1`. */
export const CZ120_BANDWIDTH = 49.3e9;

/** Two such cards, striped, as one device. */
export const CZ120_PAIR = dram(115, 2 * CZ120_BANDWIDTH, 256);

/** The duplex link to that pair. It reads 38.2 GB/s, which is less than its sixteen lanes could carry. */
const CZ120_PAIR_LINK = { latency: 1, bandwidth: 43e9, bufferBytes: 5376 };

/** The engines of Zen 3. Fitted to `copier/2048KiB/1`, `copier/4KiB/1` and `copier/4KiB/16`. */
export const DMA_ENGINE: CopierShape = { channels: 1, bandwidth: 12.9e9, descriptorNs: 410, submitNs: 110 };

/** Fitted to move_pages on Zen 3, and taken for every server. */
const PAGE_MOVES = { bandwidth: 11.2e9, drainNs: us(95) };

/** The mesh or fabric bounds no flow before the memories do. */
const FABRIC = { latencyNs: 12, bandwidth: 1e12 };

/**
 * "Given" is from the description of the measured machine. "Quoted" is the maker's figure as it is widely quoted, and
 * not checked against the maker's manual. A fit names its cell of `farpage reproduce servers`.
 */
export const turin = {
  name: 'turin',
  /** Given. */
  clockHz: 3.7e9,
  /** Given. */
  cores: 128,
  /** An estimate. */
  cyclesPerInstruction: 0.33,
  /** Quoted. The buffers are those of the L2. */
  outOfOrder: { window: 448, missBuffers: 64 },
  /** The width is quoted, and the penalty is an estimate. */
  pipeline: { width: 6, mispredictCycles: 18 },
  /** The size is given, the ways are quoted, and the latency is an estimate. */
  l1: { sizeBytes: 48 * KiB, ways: 12, replacement: 'lru', latencyCycles: 4 },
  /** Likewise. */
  l2: { sizeBytes: MiB, ways: 16, replacement: 'lru', latencyCycles: 14 },
  /** Likewise. The cores are given. */
  l3: { sizeBytes: 32 * MiB, ways: 16, replacement: 'lru', latencyCycles: 50, cores: 16 },
  /** Quoted. The time of a walk is an estimate. */
  tlb: { entries: 4096, ways: 16, walkCycles: 75, coldWalkCycles: 0, walkers: 6 },
  /** The lines in flight are fitted to `turin/dram/stream-read/1`. The rest are estimates. */
  prefetch: { streams: 16, outstanding: 85, interleaved: 85, reachLines: 4, trigger: 2, crossesPages: true },
  writeStreaming: false,
  /** Quoted, for the L2. */
  storeMisses: 64,
  /** An estimate. */
  writeBuffers: 128,
  /** Fitted on Zen 3, to `move/2048KiB/512` and `move/4KiB/1`. */
  pageMoves: PAGE_MOVES,
  /**
   * The cores are given, and eight chiplets make two for each quadrant. The bandwidths are fitted to
   * `turin/dram/stream-read/16` and `turin/dram/stream-read/32`, and the misses to `turin/dram/loaded-latency/8`.
   */
  chiplets: { cores: 16, bandwidth: 74.2e9, misses: 287, quadrant: { chiplets: 2, bandwidth: 101.6e9 } },
  /** Estimates. It is never the bound. */
  cci: FABRIC,
  /**
   * Fitted to `turin/dram/chase/1` and `turin/dram/stream-read/128`. The queue is an estimate, of 128 for each channel.
   * The rest is taken from `sapphire-rapids`.
   */
  ddr: dram(127.5, 332e9, 1536),
  /** The DRAM of two cards. The bandwidth of each is fitted to `cards/1/1:1`, and the queue is an estimate. */
  card: CZ120_PAIR,
  /** The sum of its latency and the card's is fitted to `turin/cxl/chase/1`. */
  pl: cxlPort(52.7),
  switch: { latencyNs: 0 },
  /** The bandwidth is fitted to `turin/cxl/stream-read/8`, and the buffer to `turin/cxl/loaded-latency/8`. */
  link: CZ120_PAIR_LINK,
} as const satisfies Platform;

/** "Given" and "quoted" mean what they do for `turin`. */
export const sapphireRapids = {
  name: 'sapphire-rapids',
  /** The base clock, quoted. */
  clockHz: 2e9,
  /** Given. */
  cores: 56,
  /** An estimate. */
  cyclesPerInstruction: 0.33,
  /** Quoted. */
  outOfOrder: { window: 512, missBuffers: 16 },
  /** Quoted. */
  pipeline: { width: 5, mispredictCycles: 17 },
  /** Quoted. The latency is an estimate. */
  l1: { sizeBytes: 48 * KiB, ways: 12, replacement: 'lru', latencyCycles: 5 },
  /** Likewise. */
  l2: { sizeBytes: 2 * MiB, ways: 16, replacement: 'lru', latencyCycles: 16 },
  /** Likewise. */
  l3: { sizeBytes: 105 * MiB, ways: 15, replacement: 'lru', latencyCycles: 66, cores: 56 },
  /** Quoted. The time of a walk is an estimate, and low: no cell has any. */
  tlb: { entries: 2048, ways: 8, walkCycles: 8, coldWalkCycles: 0, walkers: 4, inLatency: true },
  /** Estimates. */
  prefetch: { streams: 32, outstanding: 24, interleaved: 24, reachLines: 4, trigger: 2, crossesPages: true },
  writeStreaming: false,
  /** Quoted. */
  storeMisses: 16,
  /** An estimate. */
  writeBuffers: 48,
  /** As `turin`. */
  pageMoves: PAGE_MOVES,
  /** As `turin`. */
  cci: FABRIC,
  /**
   * The latency is fitted to `mess/51%/0`, the bandwidth to `mess/100%/peak`, and `conflict` and `drain`, with the 0.87
   * of their formula, to Mess's curves. `writeCost` and `turnaround` are fitted to `mess/51%/peak` and to the ratio of
   * Add to Copy in `interleave/dram`. The queue is an estimate, of 128 for each channel.
   */
  ddr: dram(69.8, 233.5e9, 1024),
  /** An estimate: the pair of cards of `turin`. */
  card: CZ120_PAIR,
  /** An estimate, which makes the card 2.18 times as far as local memory, as in CXL-DMSim (arXiv 2411.02282). */
  pl: cxlPort(41.5),
  switch: { latencyNs: 0 },
  /** As `turin`. */
  link: CZ120_PAIR_LINK,
} as const satisfies Platform;

/** A link that carries so many bytes of lines a second, besides their headers. */
const link = (latency: number, payloadBandwidth: number): Platform['link'] => ({
  latency,
  bandwidth: payloadBandwidth * 1.25,
});

/**
 * `sapphire-rapids` with two levels of cache, of which `l2` is a tenant's share of the last. So a scenario sets the size
 * of all its cache with one key. The time that the real L3 adds to a miss is the fabric's here.
 */
const TWO_LEVELS = {
  ...sapphireRapids,
  l2: { sizeBytes: 6 * MiB, ways: 12, replacement: 'lru', latencyCycles: 40 },
  l3: false,
  cci: { ...FABRIC, latencyNs: 24.5 },
} as const;

/**
 * 89 ns and 176 GB/s to its own memory, and 143 ns and 56 GB/s to the other socket's. The figures are Intel MLC's on
 * two Ice Lake sockets, in KU Leuven's VSC documentation. Its 264 ns at saturation fixes the queue.
 */
export const numa: Platform = {
  ...TWO_LEVELS,
  name: 'numa',
  clockHz: 2.4e9,
  cores: 36,
  outOfOrder: { window: 352, missBuffers: 12 },
  pipeline: { width: 4, mispredictCycles: 16 },
  storeMisses: 12,
  cci: { ...FABRIC, latencyNs: 21.2 },
  ddr: dram(50.4, 176e9, 480),
  card: false,
  pl: adapter(16.5),
  link: link(5, 56e9),
};

/** 115 ns to its own memory, and 2.18 times that to the card. Each packet has a header of 16 bytes, both ways. */
export const cxl: Platform = {
  ...TWO_LEVELS,
  name: 'cxl',
  pl: { ...adapter(42.4), reads: sapphireRapids.pl.reads, writes: sapphireRapids.pl.writes },
  link: { ...CZ120_PAIR_LINK, ...link(1, 38.2e9) },
};

/** `cxl` with 550 ns to the card, which is a second-hand figure. */
export const cxlSwitch: Platform = { ...cxl, name: 'cxl-switch', switch: { latencyNs: 149.6 } };

/**
 * `cxl` with 4.3 us for an operation on another server's DRAM. That is one 4 KiB operation in Leap (USENIX ATC 2020),
 * taken as the cost of any. The link is assumed to be 56 Gb/s.
 */
export const rdma: Platform = {
  ...cxl,
  name: 'rdma',
  card: false,
  pl: adapter(1588),
  switch: { latencyNs: 200 },
  link: link(150, 7e9),
};
