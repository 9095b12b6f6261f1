import { PAGE_BYTES } from '../../../machines/units.js';
import type { Snapshot } from './forms/snapshot.js';

/** Pages are gathered into cells, so that a terabyte takes no more memory to study than four gigabytes do. */
const MOST_CELLS = 2 ** 20;

/** Addresses of one target that were monitored at some time, with no gap. */
export interface Span {
  readonly target: string;
  readonly start: number;
  readonly end: number;
  readonly firstCell: number;
}

type Range = readonly [start: number, end: number];

function united(ranges: readonly Range[]): Range[] {
  const whole: [number, number][] = [];
  for (const [start, end] of ranges.toSorted(([a], [b]) => a - b)) {
    const last = whole.at(-1);
    if (last !== undefined && start <= last[1]) last[1] = Math.max(last[1], end);
    else whole.push([start, end]);
  }
  return whole;
}

/** The addresses and the time that a recording covers, from a first pass over it. */
export class Extent {
  readonly spans: Span[] = [];
  readonly cellBytes: number;
  readonly cells: number = 0;
  readonly startNs: number = Infinity;
  readonly endNs: number = -Infinity;
  /** Some snapshot says when it began. If none does, the time of the first is not known. */
  readonly hasStart: boolean = false;
  /** Those that lack regions, and are left out. */
  readonly brokenSnapshots: number = 0;
  /** It has only what schemes matched. Beside whole snapshots, those are left out, since they would count twice. */
  readonly isOfSchemes: boolean;
  /** A filter chose among the pages of each region, and only those count. */
  readonly isFiltered: boolean = false;
  readonly isOfPercentiles: boolean = false;
  private readonly byTarget = new Map<string, Span[]>();

  constructor(snapshots: Iterable<Snapshot>) {
    const seen = new Map<string, { ranges: Range[]; isOfScheme: boolean }>();
    for (const {
      target,
      startNs,
      endNs,
      regions,
      isBroken,
      isOfScheme = false,
      isOfPercentiles = false,
    } of snapshots) {
      this.isOfPercentiles ||= isOfPercentiles;
      if (isBroken) this.brokenSnapshots++;
      if (isBroken || regions.length === 0) continue;
      const ranges = [...(seen.get(target)?.ranges ?? []), ...regions.map(({ start, end }): Range => [start, end])];
      seen.set(target, { ranges: united(ranges), isOfScheme });
      this.startNs = Math.min(this.startNs, startNs ?? endNs, endNs);
      this.endNs = Math.max(this.endNs, endNs);
      this.isFiltered ||= regions.some(({ passedBytes = 0 }) => passedBytes > 0);
      this.hasStart ||= startNs !== undefined;
    }
    this.isOfSchemes = [...seen.values()].every(({ isOfScheme }) => isOfScheme);
    const kept = [...seen].filter(([, { isOfScheme }]) => isOfScheme === this.isOfSchemes);
    const bytes = kept.flatMap(([, { ranges }]) => ranges).reduce((sum, [start, end]) => sum + end - start, 0);
    this.cellBytes = Math.max(PAGE_BYTES, 2 ** Math.ceil(Math.log2(bytes / MOST_CELLS)));
    for (const [target, { ranges }] of kept) {
      const first = this.spans.length;
      for (const [start, end] of ranges) {
        this.spans.push({ target, start, end, firstCell: this.cells });
        this.cells += Math.ceil((end - start) / this.cellBytes);
      }
      this.byTarget.set(target, this.spans.slice(first));
    }
  }

  get targets(): string[] {
    return [...this.byTarget.keys()];
  }

  counts({ target, regions, isBroken }: Snapshot): boolean {
    return !isBroken && regions.length > 0 && this.byTarget.has(target);
  }

  /** An address, or for `damon_stat`, which has none, a percentile. */
  nameOf(address: number): string {
    if (!this.isOfPercentiles) return `0x${BigInt(Math.round(address)).toString(16)}`;
    return `p${Math.round((100 * address) / this.spans[this.spans.length - 1].end)}`;
  }

  /** Where a monitored address lies, in cells and a fraction of one. */
  placeOf(target: string, address: number): number {
    const spans = this.byTarget.get(target) ?? [];
    let low = 0;
    for (let high = spans.length - 1; low < high; ) {
      const middle = (low + high + 1) >> 1;
      if (spans[middle].start <= address) low = middle;
      else high = middle - 1;
    }
    return spans[low].firstCell + (address - spans[low].start) / this.cellBytes;
  }
}
