import type { Extent } from './extent.js';
import type { Snapshot } from './forms/snapshot.js';

export const [ROWS, COLUMNS] = [120, 100];

/** Adds a value over any range of cells in constant time, and sums up at the end. */
class Sums {
  private readonly steps: Float64Array;

  constructor(private readonly cells: number) {
    this.steps = new Float64Array(cells + 2);
  }

  /** A cell that is partly in the range gets that part of the value. */
  add(from: number, to: number, value: number): void {
    this.step(from, value);
    this.step(to, -value);
  }

  totals(): Float64Array {
    let total = 0;
    return this.steps.slice(0, this.cells).map((step) => {
      total += step;
      // What rounding leaves of a sum that has come back to nothing.
      return total > 1e-7 ? total : 0;
    });
  }

  private step(place: number, value: number): void {
    const cell = Math.floor(place);
    this.steps[cell] += value * (1 - (place - cell));
    this.steps[cell + 1] += value * (place - cell);
  }
}

/** A recording added up. The heat of a cell is the sum of its counts of accesses. */
export interface Tally {
  readonly snapshots: number;
  /** For each cell, in the first half of the time and in the second. */
  readonly halves: readonly [Float64Array, Float64Array];
  /** For each cell, the snapshots that monitored it. */
  readonly watched: Float64Array;
  /** The same, each by the share of the cell that passed the filters. */
  readonly passed: Float64Array;
  /** For each column of time, the mean count of each row of addresses. */
  readonly map: readonly Float64Array[];
  /** For each column, the mean bytes of the regions that were accessed in a snapshot. Null if it has no snapshot. */
  readonly workingSets: readonly (number | null)[];
  /** The sum of each target's most in one snapshot. */
  readonly peakBytes: number;
  readonly peakWorkingSetBytes: number;
}

/** What one target's snapshots add to the plots over time. Each target is averaged alone, and then they are added. */
class Timeline {
  readonly columns = Array.from({ length: COLUMNS }, () => ({ snapshots: 0, usedBytes: 0, rows: new Sums(ROWS) }));
  peakBytes = 0;
  peakUsedBytes = 0;
  latestNs: number | undefined;
}

export function tallyOf(snapshots: Iterable<Snapshot>, extent: Extent): Tally {
  const { cells, cellBytes, startNs, endNs } = extent;
  const [early, late, watched, passed] = Array.from({ length: 4 }, () => new Sums(cells));
  const timelines = new Map<string, Timeline>();
  const columnAt = (timeNs: number): number => (COLUMNS * (timeNs - startNs)) / (endNs - startNs);
  let count = 0;
  for (const snapshot of snapshots) {
    if (!extent.counts(snapshot)) continue;
    count++;
    const timeline = timelines.get(snapshot.target) ?? new Timeline();
    timelines.set(snapshot.target, timeline);
    const fromNs = Math.min(snapshot.startNs ?? timeline.latestNs ?? snapshot.endNs, snapshot.endNs);
    timeline.latestNs = snapshot.endNs;
    const first = Math.min(Math.round(columnAt(fromNs)) || 0, COLUMNS - 1);
    const columns = timeline.columns.slice(
      first,
      endNs > startNs ? Math.max(Math.round(columnAt(snapshot.endNs)), first + 1) : COLUMNS,
    );
    const heat = fromNs + snapshot.endNs > startNs + endNs ? late : early;
    let [bytes, usedBytes] = [0, 0];
    for (const { start, end, accesses, passedBytes = 0 } of snapshot.regions) {
      const from = extent.placeOf(snapshot.target, start);
      const to = from + (end - start) / cellBytes;
      watched.add(from, to, 1);
      const counted = extent.isFiltered ? passedBytes : end - start;
      const share = counted / (end - start);
      passed.add(from, to, share);
      bytes += counted;
      if (accesses === 0) continue;
      usedBytes += counted;
      heat.add(from, to, accesses * share);
      for (const { rows } of columns) rows.add((ROWS * from) / cells, (ROWS * to) / cells, accesses);
    }
    for (const column of columns) {
      column.snapshots++;
      column.usedBytes += usedBytes;
    }
    timeline.peakBytes = Math.max(timeline.peakBytes, bytes);
    timeline.peakUsedBytes = Math.max(timeline.peakUsedBytes, usedBytes);
  }
  const all = [...timelines.values()];
  const byColumn = Array.from({ length: COLUMNS }, (_, at) =>
    all.map(({ columns }) => columns[at]).filter(({ snapshots }) => snapshots > 0),
  );
  return {
    snapshots: count,
    halves: [early.totals(), late.totals()],
    watched: watched.totals(),
    passed: passed.totals(),
    map: byColumn.map((parts) =>
      parts.reduce(
        (means, { rows, snapshots }) => rows.totals().map((sum, row) => means[row] + sum / snapshots),
        new Float64Array(ROWS),
      ),
    ),
    workingSets: byColumn.map((parts) =>
      parts.length === 0 ? null : parts.reduce((sum, part) => sum + part.usedBytes / part.snapshots, 0),
    ),
    peakBytes: all.reduce((sum, { peakBytes }) => sum + peakBytes, 0),
    peakWorkingSetBytes: all.reduce((sum, { peakUsedBytes }) => sum + peakUsedBytes, 0),
  };
}
