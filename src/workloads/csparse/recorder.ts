import { type Accesses, type AccessList, type Lane, LOAD } from '../../../machines/hardware/accesses.js';
import type { Operation, ProgramHost } from '../../../machines/user/workload.js';
import type { Pattern } from './matrix.js';

/** A computation that tells, as it goes, what it allocates, frees and touches. */
export type Steps<Result = void> = Generator<Accesses | Operation, Result, undefined>;

type Numbers = Int32Array | Float64Array;

/** An array, and where the simulated program has it. */
export interface Placed<Data extends Numbers = Numbers> {
  readonly data: Data;
  readonly address: number;
}

export type PlacedAll<Arrays extends Record<string, Numbers>> = {
  readonly [Name in keyof Arrays]: Placed<Arrays[Name]>;
};

/** Of a value and of an index alike, as in CSparse since version 3. */
const WORD_BYTES = 8;
const MALLOC_HEADER_BYTES = 16;
const LIST_LENGTH = 4096;
/** A load or store, with its share of the arithmetic and the branches of a compiled scalar loop. */
const INSTRUCTIONS_PER_ACCESS = 2.5;

/** Gathers a computation's accesses. The computation hands them on with `if (recorder.full) yield recorder.take()`. */
export class Recorder {
  private length = 0;
  private addresses = new Float64Array(0);
  private flags = new Uint8Array(0);
  private sizes = new Uint16Array(0);

  constructor(private readonly host: Pick<ProgramHost, 'addressOf'>) {}

  get full(): boolean {
    return this.length >= LIST_LENGTH;
  }

  take(): AccessList {
    const { length, addresses, flags, sizes } = this;
    this.length = 0;
    return { kind: 'list', length, addresses, flags, sizes, instructions: Math.ceil(length * INSTRUCTIONS_PER_ACCESS) };
  }

  *flush(): Steps {
    if (this.length > 0) yield this.take();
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
    const at = this.reserve(1);
    this.addresses[at] = array.address + index * WORD_BYTES;
    this.flags[at] = flags;
  }

  /** For each position `p` of the range: a load of `indices[p]`, then an access to `target[indices[p]]`. */
  follow(indices: Placed<Int32Array>, from: number, to: number, target: Placed, targetFlags: number = LOAD): void {
    let at = this.reserve(2 * (to - from));
    const { addresses, flags } = this;
    for (let p = from; p < to; p++, at += 2) {
      addresses[at] = indices.address + p * WORD_BYTES;
      addresses[at + 1] = target.address + indices.data[p] * WORD_BYTES;
      flags[at] = LOAD;
      flags[at + 1] = targetFlags;
    }
  }

  /** As `follow`, with a load of `values[p]` between the two. */
  followWithValues(
    { indices, values }: { indices: Placed<Int32Array>; values: Placed },
    from: number,
    to: number,
    target: Placed,
    targetFlags: number,
  ): void {
    let at = this.reserve(3 * (to - from));
    const { addresses, flags } = this;
    for (let p = from; p < to; p++, at += 3) {
      addresses[at] = indices.address + p * WORD_BYTES;
      addresses[at + 1] = values.address + p * WORD_BYTES;
      addresses[at + 2] = target.address + indices.data[p] * WORD_BYTES;
      flags[at] = LOAD;
      flags[at + 1] = LOAD;
      flags[at + 2] = targetFlags;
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
    yield* this.flush();
    for (const { address, data } of arrays) {
      const lanes: Lane[] = [{ address, strideBytes: WORD_BYTES, sizeBytes: WORD_BYTES, writes: true }];
      if (data.length > 0) yield { kind: 'sweep', iterations: data.length, instructions: 3, lanes };
    }
  }

  private reserve(count: number): number {
    const at = this.length;
    this.length += count;
    if (this.length > this.flags.length) this.grow();
    return at;
  }

  private grow(): void {
    const { addresses, flags } = this;
    const capacity = 2 * Math.max(this.length, LIST_LENGTH);
    this.addresses = new Float64Array(capacity);
    this.addresses.set(addresses);
    this.flags = new Uint8Array(capacity);
    this.flags.set(flags);
    this.sizes = new Uint16Array(capacity).fill(WORD_BYTES);
  }
}
