import { DOUBLE_BYTES } from '../loops/loops.js';
import { PACKED_ROWS } from './blas.js';

/** One test of HPL. */
export interface Test {
  readonly n: number;
  readonly nb: number;
  readonly grid: readonly [p: number, q: number];
  /** With 1, the next panel is factored before the rest of an update. */
  readonly depth: number;
  readonly mapping: 'row-major' | 'column-major';
  readonly alignmentDoubles: number;
}

/** How many of the indices below `end` belong to place `place` of `places`, in blocks of `nb`. */
function owned(end: number, nb: number, place: number, places: number): number {
  const round = nb * places;
  return Math.floor(end / round) * nb + Math.min(Math.max((end % round) - place * nb, 0), nb);
}

/** A rank's part of the block-cyclic matrix, which has one column more than rows. */
export class Share {
  readonly row: number;
  readonly column: number;
  readonly rows: number;
  readonly columns: number;
  readonly columnBytes: number;

  constructor(
    readonly test: Test,
    rank: number,
  ) {
    const { n, grid, mapping, alignmentDoubles } = test;
    const [p, q] = grid;
    [this.row, this.column] =
      mapping === 'row-major' ? [Math.floor(rank / q), rank % q] : [rank % p, Math.floor(rank / p)];
    this.rows = this.rowsBefore(n);
    this.columns = this.columnsBefore(n + 1);
    const aligned = Math.ceil(Math.max(this.rows, 1) / alignmentDoubles) * alignmentDoubles;
    this.columnBytes = ((aligned & (aligned - 1)) === 0 ? aligned + alignmentDoubles : aligned) * DOUBLE_BYTES;
  }

  get matrixBytes(): number {
    return (this.columnBytes + DOUBLE_BYTES) * (this.columns + 1) + this.test.alignmentDoubles * DOUBLE_BYTES;
  }

  /** The parts of the rank's work buffer: two panels, U, and the packed operands of a product. */
  get workBytes(): readonly number[] {
    const nb = Math.min(this.test.nb, this.test.n);
    const uColumns = this.test.grid[0] > 1 ? this.columns : 0;
    const lengths = [this.rows, this.rows, uColumns, PACKED_ROWS, Math.max(this.columns, nb)];
    return lengths.map((length) => Math.ceil((length * nb) / 8) * 8 * DOUBLE_BYTES);
  }

  rowsBefore(globalRow: number): number {
    return owned(globalRow, this.test.nb, this.row, this.test.grid[0]);
  }

  columnsBefore(globalColumn: number): number {
    return owned(globalColumn, this.test.nb, this.column, this.test.grid[1]);
  }
}
