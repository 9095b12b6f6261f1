// From the latency and bandwidth that a user has measured, end to end, to the parameters that give them back.
import { lineTimeNs } from '../../machines/hardware/bursts.js';
import { conflictAtPeak } from '../../machines/hardware/ddr/queued-controller.js';
import { cyclesToNs, type MemoryShape, type Platform, packetBytesOf } from '../../machines/hardware/platform.js';
import { LINE_BYTES } from '../../machines/units.js';
import { type EndToEnd, onChipBandwidth, onChipNs, remoteFigures } from './idle.js';
import { turin } from './servers.js';

/** The issue slots of a loop that reads a line a word at a time. */
const INSTRUCTIONS_A_LINE = 16;
/** Of the latency that the cores could hide at the peak, so much may go to bank conflicts. */
const CONFLICTS_SHARE = 0.5;

const payloadShare = (pl: Platform['pl']): number => LINE_BYTES / packetBytesOf(pl, false, true);

/** A far tier is the card of `turin` at another scale: its link bounds reads, and its DRAM reads and writes together. */
const CARD = {
  dramToReads: turin.card.bandwidth / (turin.link.bandwidth * payloadShare(turin.pl)),
  bufferNs: (1e9 * turin.link.bufferBytes) / turin.link.bandwidth,
};

/** The lines that all the cores together keep in flight as they stream. */
function streamingLines({ cores, prefetch, outOfOrder, chiplets }: Platform): number {
  const each = prefetch ? prefetch.outstanding : outOfOrder ? outOfOrder.missBuffers : 1;
  return Math.min(cores * each, chiplets ? Math.ceil(cores / chiplets.cores) * chiplets.misses : Infinity);
}

/** The most that the cores can read from a memory of this latency. */
export function mostBandwidth(platform: Platform, latencyNs: number): number {
  const loopNs = cyclesToNs(platform, INSTRUCTIONS_A_LINE * platform.cyclesPerInstruction);
  const linesPerNs = Math.min(streamingLines(platform) / latencyNs, platform.cores / loopNs);
  return Math.min(1e9 * LINE_BYTES * linesPerNs, onChipBandwidth(platform));
}

/** The peak was measured with its bank conflicts, so they must leave the cores able to reach it. */
function conflictNsFor(platform: Platform, memory: MemoryShape, { latencyNs, bandwidth }: EndToEnd): number {
  const spareNs = streamingLines(platform) * lineTimeNs(bandwidth) - latencyNs;
  return spareNs > 0 ? Math.min(memory.conflictNs, (CONFLICTS_SHARE * spareNs) / conflictAtPeak) : memory.conflictNs;
}

/** The host's platform. If the figures are too good for it, `ddr.latencyNs` is negative. */
export function hostFor(platform: Platform, local: EndToEnd, inLatency: boolean): Platform {
  const { ddr, tlb, outOfOrder } = platform;
  return {
    ...platform,
    // An in-order core cannot tell the walks of the loads that go to memory from the others.
    tlb: { ...tlb, inLatency, ...(inLatency && !outOfOrder && { walkCycles: 0, coldWalkCycles: 0, walkers: 0 }) },
    ddr: {
      ...ddr,
      latencyNs: local.latencyNs - onChipNs(platform) - lineTimeNs(local.bandwidth),
      bandwidth: local.bandwidth,
      conflictNs: conflictNsFor(platform, ddr, local),
    },
    pl: { ...turin.pl, latencyNs: 0, timeoutNs: platform.pl.timeoutNs, retries: platform.pl.retries },
    card: false,
  };
}

/** The platform of the device behind a far tier. All its latency is the card's, and is negative likewise. */
export function deviceFor(host: Platform, tier: EndToEnd): Platform & { readonly card: MemoryShape } {
  const bandwidth = tier.bandwidth / payloadShare(host.pl);
  const link = { latency: 0, bandwidth, bufferBytes: (CARD.bufferNs * bandwidth) / 1e9 };
  const card = {
    ...turin.card,
    latencyNs: 0,
    bandwidth: CARD.dramToReads * tier.bandwidth,
    conflictNs: conflictNsFor(host, turin.card, tier),
  };
  const device = { ...host, chiplets: false, link, card } as const;
  const { latencyNs } = remoteFigures(host, device, { latencyNs: 0, bandwidth });
  return { ...device, card: { ...card, latencyNs: tier.latencyNs - latencyNs } };
}
