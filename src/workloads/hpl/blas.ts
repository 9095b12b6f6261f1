import type { Extent, Sweep, Thread } from '../../../machines/hardware/accesses.js';
import { DOUBLE_BYTES, extent, load, type Skipping, store, sweep } from '../loops/loops.js';

/** As issue slots: fixed by the one slowdown of HPL that the model was given. */
export const INSTRUCTIONS_A_FLOP = 0.425;
export const INSTRUCTIONS_A_COPY = 2;

/** A product as GotoBLAS orders it: rows are packed so many at a time, and a tile of the result stays in registers. */
export const PACKED_ROWS = 160;
const TILE_ROWS = 8;
const TILE_COLUMNS = 4;
const COLUMNS_A_INTERVAL = 256;

/** Part of a column-major matrix. */
export class Block {
  constructor(
    readonly address: number,
    readonly rows: number,
    readonly columns: number,
    readonly columnBytes = rows * DOUBLE_BYTES,
  ) {}

  at(row: number, column: number): number {
    return this.address + column * this.columnBytes + row * DOUBLE_BYTES;
  }

  /** Clipped to this block. */
  part(row: number, column: number, rows = Infinity, columns = Infinity): Block {
    const [height, width] = [Math.min(rows, this.rows - row), Math.min(columns, this.columns - column)];
    return new Block(this.at(row, column), Math.max(height, 0), Math.max(width, 0), this.columnBytes);
  }

  extent(writes: boolean): Extent {
    const sizeBytes = this.rows * DOUBLE_BYTES;
    if (sizeBytes === this.columnBytes) return extent(this.address, this.columns * sizeBytes, writes);
    return extent(this.address, sizeBytes, writes, this.columns, this.columnBytes);
  }
}

export function* copy(from: Block, to: Block): Iterable<Sweep> {
  for (let column = 0; column < from.columns; column++) {
    const lanes = [load(from.at(0, column), DOUBLE_BYTES), store(to.at(0, column), DOUBLE_BYTES)];
    yield sweep(from.rows, INSTRUCTIONS_A_COPY, lanes);
  }
}

/** Swaps two rows that are as long as each other. */
export function swap(a: Block, aRow: number, b: Block, bRow: number): Sweep {
  const rows = [load(a.at(aRow, 0), a.columnBytes), load(b.at(bRow, 0), b.columnBytes)];
  const lanes = [...rows, ...rows.map(({ address, strideBytes }) => store(address, strideBytes))];
  return sweep(a.columns, 2 * INSTRUCTIONS_A_COPY, lanes);
}

/** `c` loses `left` times `right`, which have both been packed. */
function* tiles(left: Block, right: Block, c: Block): Iterable<Sweep> {
  const depth = right.rows;
  for (let column = 0; column < c.columns; column += TILE_COLUMNS) {
    const width = Math.min(TILE_COLUMNS, c.columns - column);
    const across = load(right.at(0, column), width * DOUBLE_BYTES, width * DOUBLE_BYTES);
    for (let row = 0; row < c.rows; row += TILE_ROWS) {
      const height = Math.min(TILE_ROWS, c.rows - row);
      const heightBytes = height * DOUBLE_BYTES;
      const down = load(left.address + row * depth * DOUBLE_BYTES, heightBytes, heightBytes);
      yield sweep(depth, 2 * height * width * INSTRUCTIONS_A_FLOP, [down, across]);
      const tile = c.at(row, column);
      yield sweep(width, height, [load(tile, c.columnBytes, heightBytes), store(tile, c.columnBytes, heightBytes)]);
    }
  }
}

/** How a rank offers its loops for skipping. */
export type Offer = (pattern: string, work: number, extents: Extent[], accesses: () => Iterable<Sweep>) => Thread;

export const offering =
  (skipping: Skipping, cycleBytes: number): Offer =>
  (pattern, work, extents, accesses) =>
    work > 0 ? skipping.offer({ pattern, work, extents, cycleBytes, accesses }) : [];

/** `c` loses `left` times `right`. `right` has been packed; `left` is packed into `scratch`, some rows at a time. */
export function* multiply(left: Block, right: Block, c: Block, scratch: number, offer: Offer): Thread {
  for (let row = 0; row < c.rows && c.columns > 0; row += PACKED_ROWS) {
    const strip = left.part(row, 0, PACKED_ROWS);
    const packed = new Block(scratch, strip.rows, strip.columns);
    const packing = [strip.extent(false), packed.extent(true)];
    yield* offer('pack', strip.rows * strip.columns, packing, () => copy(strip, packed));
    for (let column = 0; column < c.columns; column += COLUMNS_A_INTERVAL) {
      const target = c.part(row, column, PACKED_ROWS, COLUMNS_A_INTERVAL);
      const factor = right.part(0, column, Infinity, COLUMNS_A_INTERVAL);
      const extents = [packed.extent(false), factor.extent(false), target.extent(true)];
      const work = target.rows * target.columns;
      yield* offer(`multiply ${right.rows}`, work, extents, () => tiles(packed, factor, target));
    }
  }
}
