import type { Platform } from '../../machines/hardware/platform.js';
import { KiB, MiB, ms } from '../../machines/units.js';

// Published figures fix each preset's round trips and bandwidths. How a round trip divides among the parts, and all
// that is said of the cores, are estimates. docs/platforms.md says which is which, and gives the sources.

/** Four cores of a server, with their share of its last-level cache. */
const SERVER_CORES = {
  clockHz: 2.5e9,
  cores: 4,
  cyclesPerInstruction: 0.4,
  l1: { sizeBytes: 48 * KiB, ways: 12, replacement: 'lru', latencyCycles: 5 },
  l2: { sizeBytes: 6 * MiB, ways: 12, replacement: 'lru', latencyCycles: 40 },
  tlb: { entries: 2048, ways: 8, walkCycles: 2, coldWalkCycles: 8 },
  prefetch: { streams: 16, outstanding: 16, interleaved: 16, reachLines: 4, trigger: 2 },
  writeStreaming: false,
  storeMisses: 12,
  writeBuffers: 48,
  cci: { latencyNs: 12, bandwidth: 400e9 },
} as const;

const adapter = (latencyNs: number): Platform['pl'] => ({
  latencyNs,
  reads: 256,
  writes: 256,
  headerBytes: 16,
  timeoutNs: ms(10),
  retries: 6,
});

/** A link that carries so many bytes of lines a second, besides their headers. */
const link = (latency: number, payloadBandwidth: number): Platform['link'] => ({
  latency,
  bandwidth: payloadBandwidth * 1.25,
});

/** 89 ns to its own memory, and 143 ns to the other socket's. */
export const numa: Platform = {
  ...SERVER_CORES,
  ddr: { latencyNs: 58.3, bandwidth: 176e9, conflictNs: 21.6 },
  pl: adapter(16.5),
  switch: { latencyNs: 0 },
  link: link(5, 56e9),
};

/** 115 ns to its own memory, and 2.18 times that to the expander. */
export const cxl: Platform = {
  ...SERVER_CORES,
  ddr: { latencyNs: 84.4, bandwidth: 241e9, conflictNs: 21.6 },
  pl: adapter(47.5),
  switch: { latencyNs: 0 },
  link: link(10, 0.825 * 241e9),
};

/** 550 ns to the expander. */
export const cxlSwitch: Platform = { ...cxl, switch: { latencyNs: 150 } };

/** 4.3 us for an operation. */
export const rdma: Platform = { ...cxl, pl: adapter(1588), switch: { latencyNs: 200 }, link: link(150, 7e9) };
