import type { Tier, TieredNode, Tierer, TieringPolicy } from '../../../public.js';
import { demote, isLocal, isRemote } from './exchange.js';
import { Counts } from './sampling.js';

/** Latencies this close are balanced, and a search that has narrowed this far without balance starts anew. */
const BALANCED = 0.05;
const NARROWEST = 0.01;
const SMOOTHING = 0.5;

/** The loaded latency of some tiers, from their counters. It is unknown until they have been read. */
class Latency {
  ns: number | undefined;
  private reads = 0;
  private readNs = 0;

  update(tiers: readonly Tier[]): void {
    const reads = tiers.reduce((sum, tier) => sum + tier.reads, 0);
    const readNs = tiers.reduce((sum, tier) => sum + tier.readNs, 0);
    if (reads === this.reads) return;
    const latestNs = (readNs - this.readNs) / (reads - this.reads);
    this.ns = SMOOTHING * latestNs + (1 - SMOOTHING) * (this.ns ?? latestNs);
    [this.reads, this.readNs] = [reads, readNs];
  }
}

function start(node: TieredNode): Tierer {
  const counts = new Counts(node);
  const [near, far] = [new Latency(), new Latency()];
  /** The share of misses that should be local lies between these. */
  let [low, high] = [0, 1];

  function balance(nearNs: number, farNs: number): void {
    const [local, remote] = [counts.sum(isLocal), counts.sum(isRemote)];
    if (local + remote === 0 || Math.abs(nearNs - farNs) < BALANCED * nearNs) return;
    const share = local / (local + remote);
    if (nearNs < farNs) [low, high] = [share, high - share < NARROWEST ? 1 : high];
    else [low, high] = [share - low < NARROWEST ? 0 : low, share];
    const samples = Math.abs((low + high) / 2 - share) * (local + remote);
    if (nearNs < farNs) counts.promoteHottest(samples);
    else demote(node, counts.hottest(isLocal, samples));
  }

  return {
    warmth: (page) => counts.of(page),
    coldest: (process) => counts.coldest(process),
    tick() {
      const [local, ...others] = node.tiers();
      counts.update();
      near.update([local]);
      far.update(others);
      // While nothing is remote, only a move can tell how slow that would be.
      balance(near.ns ?? 0, far.ns ?? 0);
      return counts.pauseNs();
    },
  };
}

/** It samples as `hemem` does. */
export const colloid = {
  name: 'colloid',
  description: "Colloid: samples misses, and moves hot pages either way until the tiers' loaded latencies are equal.",
  start,
} as const satisfies TieringPolicy;
