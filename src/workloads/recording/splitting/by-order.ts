// Cuts by the order in which blocks were allocated.
import { LINE_BYTES } from '../../../../machines/units.js';
import { groupBy } from '../../../text/group-by.js';
import { RUNTIME_BINARY } from '../naming.js';
import type { Landmark } from '../objects.js';
import type { Recording } from '../recording.js';
import { RARE_BLOCKS, type Series } from '../series.js';
import { bestRun, type Cell, type Cut, intervalsOf, type Judge, less, type Part, weightOf } from './part.js';

const MOST_BINS = 256;
/** So few blocks are most often as many in a larger run. */
export const FEW_BLOCKS = 16;
const MOST_PERIOD = 8;
/** Small blocks that add up to more than this times their memory were freed and made again, and have no lasting order. */
const MOST_TURNOVER = 2;
/** A landmark may lie this share of the blocks from the cut. */
const LEEWAY = 0.01;
/** Rare blocks within so many blocks of each other show that the program has turned to something new. */
const CROWD_BLOCKS = 64;

/** Counts the blocks of some series of one process. */
class Tally {
  private readonly clocks: number[] = [];
  private readonly counts: number[] = [];

  constructor(series: readonly Series[]) {
    const steps = series.flatMap(({ blocks }) =>
      blocks.map(({ clock, ordinal }, at) => ({ clock, more: ordinal - (blocks[at - 1]?.ordinal ?? 0) })),
    );
    for (const { clock, more } of steps.sort((a, b) => a.clock - b.clock)) {
      this.clocks.push(clock);
      this.counts.push(this.total + more);
    }
  }

  get total(): number {
    return this.counts.at(-1) ?? 0;
  }

  /** Every block is in the sample. */
  get isExact(): boolean {
    return this.total === this.counts.length;
  }

  ordinalAt(clock: number): number {
    let low = 0;
    for (let high = this.clocks.length - 1; low < high; ) {
      const middle = (low + high + 1) >> 1;
      if (this.clocks[middle] <= clock) low = middle;
      else high = middle - 1;
    }
    return this.counts[low] ?? 1;
  }
}

/** The order of a part's blocks. Each process counts its own. */
export class Order {
  readonly blocks: number;
  private readonly tallies: Map<number, Tally>;
  private readonly ordinals: Map<number, Cell[]>;

  constructor(
    private readonly part: Part,
    private readonly recording: Recording,
  ) {
    const byProcess = groupBy(part.series, ({ process }) => process);
    this.tallies = new Map([...byProcess].map(([process, series]) => [process, new Tally(series)]));
    this.blocks = Math.max(...Array.from(this.tallies.values(), ({ total }) => total));
    this.ordinals = new Map([...groupBy(part.cells, (cell) => this.ordinalOf(cell))].sort(([a], [b]) => a - b));
  }

  cutByRun(judge: Judge): Cut | undefined {
    const { part } = this;
    if (this.blocks < 2 || this.isChurned()) return undefined;
    const binLines = weightOf(part.cells).lines / MOST_BINS;
    const bins: { first: number; lines: number; cost: number }[] = [];
    for (const [first, cells] of this.ordinals) {
      const open = bins.at(-1);
      if (open === undefined || open.lines >= binLines) bins.push({ first, ...weightOf(cells) });
      else Object.assign(open, weightOf([open, weightOf(cells)]));
    }
    const { gain, cuts } = bestRun(bins, judge);
    const firsts = cuts.map((at) => bins[at].first);
    if (gain === 0 || firsts.some((first) => this.reusesAcross(first))) return undefined;
    const parts = (): Part[] => {
      const landmarks = firsts.map((first) => this.landmarkNear(first));
      const ends = [part.marks.after, ...landmarks, part.marks.before];
      return intervalsOf(part.marks.ordinals ?? [1, Infinity], firsts).map(([from, below], at) => ({
        ...part,
        marks: { ...part.marks, ordinals: [from, below], after: ends[at], before: ends[at + 1] },
        cells: this.cellsWhere((ordinal) => from <= ordinal && ordinal < below),
      }));
    };
    return { gain, parts };
  }

  cutByPeriod(judge: Judge): Cut | undefined {
    const { part } = this;
    if ([...this.tallies.values()].some(({ isExact }) => !isExact)) return undefined;
    const weights = [...this.ordinals].map(([ordinal, cells]) => ({ ordinal, ...weightOf(cells) }));
    const all = weightOf(weights);
    let best: Cut | undefined;
    for (let period = 2; period <= Math.min(MOST_PERIOD, this.blocks / 2); period++) {
      for (let first = 1; first <= period; first++) {
        const isOn = (ordinal: number): boolean => ordinal % period === first % period;
        const on = weightOf(weights.filter(({ ordinal }) => isOn(ordinal)));
        const gain = judge(on, less(all, on));
        const parts = (): Part[] => [
          { ...part, marks: { ...part.marks, every: { period, first } }, cells: this.cellsWhere(isOn) },
          { ...part, isOffBeat: true, cells: this.cellsWhere((ordinal) => !isOn(ordinal)) },
        ];
        if (gain > (best?.gain ?? 0)) best = { gain, parts };
      }
    }
    return best;
  }

  private ordinalOf({ series, clock }: Cell): number {
    return this.tallies.get(series.process)?.ordinalAt(clock) ?? 1;
  }

  private cellsWhere(keeps: (ordinal: number) => boolean): Cell[] {
    return [...this.ordinals].flatMap(([ordinal, cells]) => (keeps(ordinal) ? cells : []));
  }

  private isChurned(): boolean {
    const { marks, series, cells } = this.part;
    // A part that was cut by order has passed already, and no longer has all the cells of its series.
    if (marks.ordinals !== undefined || [...this.tallies.values()].every(({ isExact }) => isExact)) return false;
    const allocated = series.reduce((sum, { blocks }) => sum + (blocks.at(-1)?.totalBytes ?? 0), 0);
    return allocated > MOST_TURNOVER * LINE_BYTES * weightOf(cells).lines;
  }

  /** A piece counts for the first block at its address, which would mislead if a block of the other side came there. */
  private reusesAcross(first: number): boolean {
    const { lines } = weightOf(this.part.cells);
    const reused = this.part.series.flatMap(({ process, blocks }) => {
      const isEarly = (clock: number): boolean => (this.tallies.get(process)?.ordinalAt(clock) ?? 1) < first;
      const [early, late] = [true, false].map((side) => blocks.filter(({ clock }) => isEarly(clock) === side));
      return late.filter((b) => early.some((a) => a.address < b.address + b.bytes && b.address < a.address + a.bytes));
    });
    return reused.reduce((sum, { bytes }) => sum + bytes, 0) > 2 * LEEWAY * lines * LINE_BYTES;
  }

  private landmarkNear(first: number): Landmark | undefined {
    if (this.blocks <= FEW_BLOCKS || this.tallies.size > 1) return undefined;
    const [[process, tally]] = this.tallies;
    const isRare = ({ site, isReplaceable, blocks, naming }: Series): boolean =>
      site.kind === 'block' &&
      isReplaceable &&
      blocks.length <= RARE_BLOCKS &&
      !RUNTIME_BINARY.test(site.frames[naming.ownerLevel]?.binary ?? '');
    const near = [...this.recording.processes[process].series.values()]
      .filter((series) => isRare(series) && !this.part.series.includes(series))
      .flatMap((series) => series.blocks.map(({ ordinal, clock }) => ({ series, ordinal, clock })))
      .map((each) => ({ ...each, distance: Math.abs(tally.ordinalAt(each.clock) + 1 - first) }))
      .filter(({ distance }) => distance <= LEEWAY * this.blocks);
    const ranked = near.map((each) => ({
      ...each,
      crowd: Math.min(near.filter(({ clock }) => Math.abs(clock - each.clock) <= CROWD_BLOCKS).length, RARE_BLOCKS),
    }));
    const [best] = ranked.sort(
      (a, b) =>
        b.crowd - a.crowd ||
        a.distance - b.distance ||
        a.series.sizeClass - b.series.sizeClass ||
        a.ordinal - b.ordinal,
    );
    return best && { series: best.series, ordinal: best.ordinal };
  }
}
