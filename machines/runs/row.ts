/** A record that never changes, and can say whether another has the same fields. */
export interface Comparable {
  equals(other: unknown): boolean;
}

export type Cell = number | boolean | undefined | Comparable;

export const isSame = (a: Cell, b: Cell): boolean => a === b || (typeof a === 'object' && a.equals(b));

/** With more runs than this, a cell for each index is faster. */
const MOST_RUNS = 32;
/** Callers often want the shortest of several runs, so looking far along one would be wasted. */
const MOST_CELLS_SCANNED = 64;

/** A value for every index from 0 up: a short list of runs, or else a plain array. The last value goes on for ever. */
export class Row<Value extends Cell> implements Comparable {
  constructor(
    public values: Value[],
    /** Where each value's run begins. Undefined once there is a value for each index. */
    public starts: number[] | undefined,
  ) {}

  get isUniform(): boolean {
    return this.values.length === 1;
  }

  /** A row changes, so it is like no other. */
  equals(): boolean {
    return false;
  }

  get(index: number): Value {
    const { values, starts } = this;
    return values[starts === undefined ? Math.min(index, values.length - 1) : runAt(starts, index)];
  }

  /** An index above this one, and not above `limit`, up to which the value stays the same. */
  endOfRun(index: number, limit: number): number {
    const { values, starts } = this;
    if (starts !== undefined) {
      const next = runAt(starts, index) + 1;
      return next < starts.length ? Math.min(starts[next], limit) : limit;
    }
    if (index >= values.length - 1) return limit;
    const last = Math.min(limit, index + MOST_CELLS_SCANNED, values.length);
    let end = index + 1;
    while (end < last && isSame(values[index], values[end])) end++;
    return end;
  }

  /** `end` may be Infinity. */
  fill(first: number, end: number, value: Value): void {
    if (this.starts === undefined) this.fillCells(first, end, value);
    else this.fillRuns(this.starts, first, end, value);
  }

  private fillCells(first: number, end: number, value: Value): void {
    const { values } = this;
    const isOpen = end === Infinity;
    const rest = values[values.length - 1];
    while (values.length <= (isOpen ? first : end)) values.push(rest);
    if (isOpen) values.length = first + 1;
    for (let index = first, stop = isOpen ? first + 1 : end; index < stop; index++) values[index] = value;
  }

  private fillRuns(starts: number[], first: number, end: number, value: Value): void {
    const { values } = this;
    const low = runAt(starts, first);
    let high = low;
    while (high + 1 < starts.length && starts[high + 1] <= end) high++;
    const after = values[high];
    const from = starts[low] < first ? low + 1 : low;
    const opens = from === 0 || !isSame(values[from - 1], value);
    const closes = end !== Infinity && !isSame(after, value);
    const to = from + Number(opens) + Number(closes);
    shift(starts, values, high + 1, to);
    if (opens) {
      starts[from] = first;
      values[from] = value;
    }
    if (closes) {
      starts[to - 1] = end;
      values[to - 1] = after;
    }
    if (starts.length > MOST_RUNS) this.spread(starts);
  }

  private spread(starts: readonly number[]): void {
    const cells: Value[] = [];
    this.values.forEach((value, run) => {
      for (const end = starts[run + 1] ?? starts[run] + 1; cells.length < end; ) cells.push(value);
    });
    this.values = cells;
    this.starts = undefined;
  }
}

function runAt(starts: readonly number[], index: number): number {
  let low = 0;
  for (let high = starts.length - 1; low < high; ) {
    const middle = (low + high + 1) >> 1;
    if (starts[middle] <= index) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** Moves the runs from `from` on, so that they begin at `to`. Unlike `splice`, it makes no garbage. */
function shift<Value>(starts: number[], values: Value[], from: number, to: number): void {
  const { length } = starts;
  const by = to - from;
  if (by > 0) {
    for (let added = 0; added < by; added++) {
      starts.push(0);
      values.push(values[0]);
    }
    for (let run = length - 1; run >= from; run--) {
      starts[run + by] = starts[run];
      values[run + by] = values[run];
    }
  } else if (by < 0) {
    for (let run = from; run < length; run++) {
      starts[run + by] = starts[run];
      values[run + by] = values[run];
    }
    for (let dropped = 0; dropped > by; dropped--) {
      starts.pop();
      values.pop();
    }
  }
}
