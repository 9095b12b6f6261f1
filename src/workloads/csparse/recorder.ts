import { type Accesses, type Lane, LOAD, STORE } from '../../../machines/hardware/accesses.js';
import type { Operation, ProgramHost } from '../../../machines/user/workload.js';
import { Batch, INSTRUCTIONS_PER_ACCESS, WORD_BYTES } from './batch.js';
import type { Pattern } from './matrix.js';

/** A computation that tells, as it goes, what it allocates, frees and touches. */
export type Steps<Result = void> = Generator<readonly Accesses[] | Operation, Result, undefined>;

type Numbers = Int32Array | Float64Array;

/** An array, and where the simulated program has it. */
export interface Placed<Data extends Numbers = Numbers> {
  readonly data: Data;
  readonly address: number;
}

export type PlacedAll<Arrays extends Record<string, Numbers>> = {
  readonly [Name in keyof Arrays]: Placed<Arrays[Name]>;
};

const MALLOC_HEADER_BYTES = 16;
/** From so many consecutive indices on, a loop is quicker to simulate than a list. */
const SHORTEST_LOOP = 4;

const addressOf = (array: Placed, index: number): number => array.address + index * WORD_BYTES;

const laneFrom = (array: Placed, index: number, writes = false): Lane => ({
  address: addressOf(array, index),
  strideBytes: WORD_BYTES,
  sizeBytes: WORD_BYTES,
  writes,
});

/** Gathers a computation's accesses. The computation hands them on with `if (recorder.full) yield recorder.take()`. */
export class Recorder {
  private readonly batch = new Batch();

  constructor(private readonly host: Pick<ProgramHost, 'addressOf'>) {}

  get full(): boolean {
    return this.batch.full;
  }

  take(): readonly Accesses[] {
    return this.batch.take();
  }

  private *flush(): Steps {
    const waiting = this.take();
    if (waiting.length > 0) yield waiting;
  }

  /** One buffer that holds the arrays one after another. */
  *allocate<Arrays extends Record<string, Numbers>>(buffer: string, arrays: Arrays): Steps<PlacedAll<Arrays>> {
    let sizeBytes = 0;
    const offsets = Object.values(arrays).map(({ length }) => {
      const offset = sizeBytes + MALLOC_HEADER_BYTES;
      sizeBytes = offset + length * WORD_BYTES;
      return offset;
    });
    yield* this.flush();
    yield { op: 'alloc', buffer, sizeBytes };
    const base = this.host.addressOf(buffer);
    const placed = Object.entries(arrays).map(([name, data], i) => [name, { data, address: base + offsets[i] }]);
    return Object.fromEntries(placed);
  }

  *free(...buffers: readonly string[]): Steps {
    yield* this.flush();
    for (const buffer of buffers) yield { op: 'free', buffer };
  }

  touch(array: Placed, index: number, flags: number = LOAD): void {
    this.batch.addWord(addressOf(array, index), flags);
  }

  /** For each position `p` of the range: a load of `indices[p]`, of any `values[p]`, then `target[indices[p]]`. */
  follow(indices: Placed<Int32Array>, from: number, to: number, target: Placed, flags = LOAD, values?: Placed): void {
    const { data } = indices;
    for (let p = from; p < to; ) {
      let end = p + 1;
      while (end < to && data[end] === data[end - 1] + 1) end++;
      if (end - p >= SHORTEST_LOOP) {
        const lanes = [laneFrom(indices, p)];
        if (values !== undefined) lanes.push(laneFrom(values, p));
        const instructions = (lanes.length + 1) * INSTRUCTIONS_PER_ACCESS;
        if (flags & LOAD) lanes.push(laneFrom(target, data[p]));
        if (flags & STORE) lanes.push(laneFrom(target, data[p], true));
        this.batch.addLoop(end - p, instructions, lanes);
        p = end;
      }
      for (; p < end; p++) {
        this.touch(indices, p);
        if (values !== undefined) this.touch(values, p);
        this.touch(target, data[p], flags);
      }
    }
  }

  /** `follow`, down every column of a pattern. */
  *followAll({ cols, starts }: Pattern, indices: Placed<Int32Array>, target: Placed, targetFlags: number): Steps {
    for (let j = 0; j < cols; j++) {
      this.follow(indices, starts[j], starts[j + 1], target, targetFlags);
      if (this.full) yield this.take();
    }
  }

  /** One pass that stores to every element of each array. */
  *fill(...arrays: readonly Placed[]): Steps {
    for (const array of arrays) {
      if (array.data.length > 0)
        this.batch.addLoop(array.data.length, INSTRUCTIONS_PER_ACCESS, [laneFrom(array, 0, true)]);
    }
    yield* this.flush();
  }
}
