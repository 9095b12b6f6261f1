import { LOAD, STORE } from '../../../machines/hardware/accesses.js';
import type { Placed, Recorder, Steps } from './recorder.js';

export type Vector = Placed<Float64Array>;

/** Compressed columns in a buffer of the simulated program. Each method does its arithmetic and records it. */
export class Columns {
  private constructor(
    private readonly recorder: Recorder,
    readonly starts: Placed<Int32Array>,
    readonly indices: Placed<Int32Array>,
    readonly values: Placed<Float64Array>,
  ) {}

  static *allocate(
    recorder: Recorder,
    buffer: string,
    { starts, indices, values }: { starts: Int32Array; indices: Int32Array; values: Float64Array },
  ): Steps<Columns> {
    const placed = yield* recorder.allocate(buffer, { starts, indices, values });
    return new Columns(recorder, placed.starts, placed.indices, placed.values);
  }

  static withRoom(recorder: Recorder, buffer: string, starts: Int32Array, entries: number): Steps<Columns> {
    const arrays = { starts, indices: new Int32Array(entries), values: new Float64Array(entries) };
    return Columns.allocate(recorder, buffer, arrays);
  }

  /** The end of column `j` is the start of `j + 1`. */
  start(j: number): number {
    this.recorder.touch(this.starts, j);
    return this.starts.data[j];
  }

  setStart(j: number, position: number): void {
    this.recorder.touch(this.starts, j, STORE);
    this.starts.data[j] = position;
  }

  value(position: number): number {
    this.recorder.touch(this.values, position);
    return this.values.data[position];
  }

  set(position: number, index: number, value: number): void {
    this.recorder.touch(this.indices, position, STORE);
    this.recorder.touch(this.values, position, STORE);
    this.indices.data[position] = index;
    this.values.data[position] = value;
  }

  /** Adds `factor` times the entries at these positions to `x`. */
  addTo(x: Vector, factor: number, from: number, to: number): void {
    const [indices, values, dense] = [this.indices.data, this.values.data, x.data];
    for (let p = from; p < to; p++) dense[indices[p]] += factor * values[p];
    this.recorder.follow(this.indices, from, to, x, LOAD | STORE, this.values);
  }

  dot(x: Vector, from: number, to: number): number {
    const [indices, values, dense] = [this.indices.data, this.values.data, x.data];
    let sum = 0;
    for (let p = from; p < to; p++) sum += values[p] * dense[indices[p]];
    this.recorder.follow(this.indices, from, to, x, LOAD, this.values);
    return sum;
  }

  /** Returns `x[index]`, and leaves 0 there for the next column. */
  takeFrom(x: Vector, index: number): number {
    const value = x.data[index];
    x.data[index] = 0;
    this.recorder.touch(x, index, LOAD | STORE);
    return value;
  }

  /** Solves in place. A lower triangle has its diagonal first in each column, and an upper one has it last. */
  *solve(x: Vector, triangle: 'lower' | 'upper', how?: 'transposed'): Steps {
    const { recorder } = this;
    const size = this.starts.data.length - 1;
    const lower = triangle === 'lower';
    const transposed = how === 'transposed';
    for (let step = 0; step < size; step++) {
      const j = lower === transposed ? size - 1 - step : step;
      const from = this.start(j) + (lower ? 1 : 0);
      const to = this.start(j + 1) - (lower ? 0 : 1);
      if (transposed) x.data[j] -= this.dot(x, from, to);
      x.data[j] /= this.value(lower ? from - 1 : to);
      recorder.touch(x, j, LOAD | STORE);
      if (!transposed) this.addTo(x, -x.data[j], from, to);
      if (recorder.full) yield recorder.take();
    }
  }
}

/** `to[k] = from[order[k]]`, or with `inverse`, `to[order[k]] = from[k]`. */
export function* permute(
  recorder: Recorder,
  from: Vector,
  order: Placed<Int32Array>,
  to: Vector,
  how?: 'inverse',
): Steps {
  for (let k = 0; k < order.data.length; k++) {
    const [source, target] = how === 'inverse' ? [k, order.data[k]] : [order.data[k], k];
    to.data[target] = from.data[source];
    recorder.touch(order, k);
    recorder.touch(from, source);
    recorder.touch(to, target, STORE);
    if (recorder.full) yield recorder.take();
  }
}
