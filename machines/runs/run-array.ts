import { type Cell, isSame, Row } from './row.js';

const CHUNK = 4096;

/** By chunk: its one value, or a row of them. */
type Chunks<Value extends Cell> = Row<Value | Row<Value>>;

export type SavedRuns<Value extends Cell> = Chunks<Value>;

const rowOf = <Value extends Cell>(value: Value): Row<Value> => new Row([value], [0]);

const copyOf = <Value extends Cell>({ values, starts }: Row<Value>): Row<Value> =>
  new Row(
    values.map((value) => (value instanceof Row ? (copyOf(value) as Cell as Value) : value)),
    starts?.slice(),
  );

/**
 * A value for every page or frame, at a cost that follows how often neighbours differ. So memory that is untouched
 * costs nothing, and a huge page costs what a small one does. The values must never change.
 */
export class RunArray<Value extends Cell> {
  /** Grows at each write, and at each `restore`. */
  version = 0;
  private chunks: Chunks<Value>;

  constructor(blank: Value) {
    this.chunks = rowOf<Value | Row<Value>>(blank);
  }

  get(index: number): Value {
    const number = Math.floor(index / CHUNK);
    const chunk = this.chunks.get(number);
    return chunk instanceof Row ? chunk.get(index - number * CHUNK) : chunk;
  }

  /** How many values from this one on, and `most` at most, are known to be the same. The next may be the same too. */
  alike(index: number, most: number): number {
    if (most <= 1) return most;
    const number = Math.floor(index / CHUNK);
    const chunk = this.chunks.get(number);
    const offset = index - number * CHUNK;
    if (chunk instanceof Row) return chunk.endOfRun(offset, Math.min(offset + most, CHUNK)) - offset;
    return Math.min(this.chunks.endOfRun(number, Math.ceil((index + most) / CHUNK)) * CHUNK - index, most);
  }

  fill(first: number, count: number, value: Value): void {
    this.version++;
    for (let index = first, left = count; left > 0; ) {
      const number = Math.floor(index / CHUNK);
      const offset = index - number * CHUNK;
      const wholeChunks = offset === 0 ? Math.floor(left / CHUNK) : 0;
      const done = wholeChunks > 0 ? wholeChunks * CHUNK : Math.min(left, CHUNK - offset);
      if (wholeChunks > 0) this.chunks.fill(number, number + wholeChunks, value);
      else this.fillWithin(number, offset, offset + done, value);
      index += done;
      left -= done;
    }
  }

  /** Replaces each run of a range by what `change` makes of it. */
  update(first: number, count: number, change: (value: Value, first: number, count: number) => Value): void {
    for (let index = first, left = count; left > 0; ) {
      const length = this.alike(index, left);
      this.fill(index, length, change(this.get(index), index, length));
      index += length;
      left -= length;
    }
  }

  /** The first index of a range whose value matches. */
  find(first: number, count: number, matches: (value: Value) => boolean): number | undefined {
    for (let index = first, end = first + count; index < end; index += this.alike(index, end - index))
      if (matches(this.get(index))) return index;
    return undefined;
  }

  /** Each longest run, as its first index and its value. Two arrays with the same values give the same list. */
  runs(): [first: number, value: Value][] {
    const runs: [number, Value][] = [];
    for (let index = 0; index < Infinity; index += this.alike(index, Infinity)) {
      const value = this.get(index);
      if (runs.length === 0 || !isSame(runs[runs.length - 1][1], value)) runs.push([index, value]);
    }
    return runs;
  }

  save(): SavedRuns<Value> {
    return copyOf(this.chunks);
  }

  restore(saved: SavedRuns<Value>): void {
    this.version++;
    this.chunks = copyOf(saved);
  }

  private fillWithin(number: number, from: number, to: number, value: Value): void {
    const chunk = this.chunks.get(number);
    const isRow = chunk instanceof Row;
    if (!isRow && isSame(chunk, value)) return;
    const row = isRow ? chunk : rowOf(chunk);
    row.fill(from, to === CHUNK ? Infinity : to, value);
    if (row.isUniform) this.chunks.fill(number, number + 1, value);
    else if (!isRow) this.chunks.fill(number, number + 1, row);
  }
}
