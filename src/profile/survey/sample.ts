import { CONTINUED, LOAD, PREFETCH } from '../../../machines/hardware/accesses.js';
import { sum } from '../../../machines/sum.js';
import { chancesOf } from '../statistics.js';

export const SLICE_MISSES = 1024;
const TAKEN_SLICES = 1024;
const KEPT_SLICES = 160;
/** So much of a slice's chance to be kept owes nothing to its weight. */
const EVEN_SHARE = 0.3;
const GOLDEN_RATIO = 0.6180339887498949;

/** Slices of the filter's misses from all through a recording, each marked with what the platform's caches did. */
export class Sample {
  length = 0;
  readonly lines: Int32Array;
  readonly flags: Uint8Array;
  /** Instructions since the one before. */
  readonly gaps: Uint32Array;
  readonly dependsOn: Uint16Array;
  /** In round trips to memory. It is 0 for a hit alone. */
  readonly weights: Float32Array;
  /** For each instruction of its gap. */
  readonly cycles: Float32Array;
  readonly walksNs: Float32Array;
  /** For each slice, how many of the recording's it stands for. */
  readonly scales: number[] = [];
  private readonly strata: number;
  private readonly slices: number;
  /** The lines that this slice has prefetched, and not yet used. */
  private readonly prefetched = new Set<number>();

  constructor(misses: number) {
    this.strata = Math.ceil(misses / SLICE_MISSES);
    this.slices = Math.min(this.strata, TAKEN_SLICES);
    const capacity = this.slices * SLICE_MISSES;
    this.lines = new Int32Array(capacity);
    this.flags = new Uint8Array(capacity);
    this.gaps = new Uint32Array(capacity);
    this.dependsOn = new Uint16Array(capacity);
    this.weights = new Float32Array(capacity);
    this.cycles = new Float32Array(capacity);
    this.walksNs = new Float32Array(capacity);
  }

  /** The number of the next miss to take, or Infinity. Slices are unevenly spaced, so as not to keep step with a loop. */
  nextFrom(miss: number): number {
    if (this.length % SLICE_MISSES !== 0) return miss;
    const slice = this.length / SLICE_MISSES;
    if (slice === this.slices) return Infinity;
    const [first, end] = [slice, slice + 1].map((each) => Math.floor((each * this.strata) / this.slices));
    return SLICE_MISSES * (first + Math.floor(((slice * GOLDEN_RATIO + 0.5) % 1) * (end - first)));
  }

  add(line: number, flags: number, gap: number, wait: number, weight: number): number {
    const at = this.length++;
    const isInSlice = wait <= at % SLICE_MISSES;
    if (at % SLICE_MISSES === 0) this.prefetched.clear();
    if (flags & PREFETCH) this.prefetched.add(line);
    const isInL1 = (flags & PREFETCH) === 0 && this.prefetched.delete(line);
    this.lines[at] = line;
    // Each is an access of its own here, so that a distance in misses is one in accesses.
    this.flags[at] = flags & ~CONTINUED & ~(isInL1 ? LOAD : 0);
    this.gaps[at] = gap;
    this.dependsOn[at] = isInSlice ? wait : 0;
    this.weights[at] = weight;
    return at;
  }

  /** A slice's instructions, and the cycles that they take. */
  workIn(slice: number): { instructions: number; cycles: number } {
    const gaps = this.gaps.subarray(slice * SLICE_MISSES, (slice + 1) * SLICE_MISSES);
    const cycles = gaps.reduce((total, gap, at) => total + gap * this.cycles[slice * SLICE_MISSES + at], 0);
    return { instructions: sum(gaps), cycles };
  }

  /** Keeps as many slices as can be simulated. Most of a program's stalls may lie in a few, so the dear are favoured. */
  thin(): void {
    const { lines, flags, gaps, dependsOn, weights, cycles, walksNs, length } = this;
    const slices = Array.from({ length: this.slices }, (_, slice) => ({
      from: slice * SLICE_MISSES,
      to: Math.min((slice + 1) * SLICE_MISSES, length),
    }));
    const costs = slices.map(({ from, to }) => sum(weights.subarray(from, to)));
    const total = sum(costs) || 1;
    const sizes = costs.map((cost) => ((1 - EVEN_SHARE) * cost) / total + EVEN_SHARE / slices.length);
    let due = 0.5;
    this.length = 0;
    for (const [slice, chance] of chancesOf(sizes, KEPT_SLICES).entries()) {
      due += chance;
      if (due < 1) continue;
      due--;
      const { from, to } = slices[slice];
      for (const column of [lines, flags, gaps, dependsOn, weights, cycles, walksNs])
        column.copyWithin(this.length, from, to);
      this.length += to - from;
      this.scales.push(this.strata / this.slices / chance);
    }
    weights.fill(0, this.length);
    gaps.fill(0, this.length);
  }
}
