// What a platform's parameters add up to, end to end. test/topology/server.test.ts holds the simulator to these sums.
import { lineTimeNs } from '../../machines/hardware/bursts.js';
import { cyclesToNs, lastLevelOf, type Platform, packetBytesOf } from '../../machines/hardware/platform.js';
import { LINE_BYTES } from '../../machines/units.js';

/** A memory as a program measures it: the latency of a load when it is idle, and the most that can be read. */
export interface EndToEnd {
  readonly latencyNs: number;
  readonly bandwidth: number;
}

/** The network between a node and its lender. */
export interface Way {
  /** One way, through its links and switches. */
  readonly latencyNs: number;
  /** Each way, of packets with their headers. */
  readonly bandwidth: number;
}

/** From a load to the edge of its processor, and back. */
export const onChipNs = (platform: Platform): number =>
  cyclesToNs(platform, lastLevelOf(platform).latencyCycles) + platform.cci.latencyNs;

/** The most that the links within a processor can bring to its cores. */
export function onChipBandwidth({ cores, chiplets, cci }: Platform): number {
  if (!chiplets) return cci.bandwidth;
  const count = Math.ceil(cores / chiplets.cores);
  const quadrants = Math.ceil(count / chiplets.quadrant.chiplets);
  return Math.min(cci.bandwidth, count * chiplets.bandwidth, quadrants * chiplets.quadrant.bandwidth);
}

export function localFigures(platform: Platform): EndToEnd {
  const { latencyNs, bandwidth } = platform.ddr;
  return {
    latencyNs: onChipNs(platform) + latencyNs + lineTimeNs(bandwidth),
    bandwidth: Math.min(bandwidth, onChipBandwidth(platform)),
  };
}

export function remoteFigures(borrower: Platform, lender: Platform, way: Way): EndToEnd {
  const memory = lender.card || lender.ddr;
  const requestNs = (1e9 * packetBytesOf(borrower.pl, false, false)) / way.bandwidth;
  const responseNs = (1e9 * packetBytesOf(lender.pl, false, true)) / way.bandwidth;
  const memoryNs = lineTimeNs(memory.bandwidth);
  // Packets cut through, so a response takes only the time by which its link is slower than its memory.
  const packetsNs = requestNs + memoryNs + Math.max(responseNs - Math.max(requestNs, memoryNs), 0);
  const tripNs = borrower.pl.latencyNs + lender.pl.latencyNs + 2 * way.latencyNs + memory.latencyNs + packetsNs;
  const gapNs = Math.max(requestNs, responseNs, memoryNs, tripNs / borrower.pl.reads);
  return {
    latencyNs: onChipNs(borrower) + tripNs,
    bandwidth: Math.min((1e9 * LINE_BYTES) / gapNs, onChipBandwidth(borrower), borrower.switch.bandwidth ?? Infinity),
  };
}
