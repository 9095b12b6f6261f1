import type { Catalogue, Vector } from './catalogue.js';
import type { Decoder } from './decoder.js';
import type { Encoder, Holder } from './encoder.js';

/** No value's number. */
export const UNKNOWN = -1;

/** How a cell's value is taken from the world, and put back. */
export interface Contents {
  save(encoder: Encoder): void;
  restore(decoder: Decoder): void;
}

/** A piece of a world's state, such as a field or a part's chart, that is saved and restored by itself. */
export class Cell {
  /** The value that the world has now. */
  live = UNKNOWN;
  /** The latest step that used it. */
  step = -1;

  constructor(
    readonly number: number,
    readonly name: string,
    readonly holder: Holder,
    readonly contents: Contents,
  ) {}
}

/** Keeps a world at some state, but restores each cell only when it is used. */
export class Cells {
  readonly all: Cell[] = [];
  /** In the present step. */
  used: Cell[] = [];
  /** Undefined while the world is as it started. */
  vector: Vector | undefined;
  /** A cell that is used now is about to be written, and need not be restored. */
  isBlind = false;
  private step = 0;

  constructor(
    private readonly catalogue: Catalogue,
    private readonly decoderOf: (value: number) => Decoder,
  ) {}

  add(name: string, holder: Holder, contents: Contents): Cell {
    const cell = new Cell(this.catalogue.cell(name), name, holder, contents);
    this.all.push(cell);
    return cell;
  }

  begin(vector: Vector): void {
    this.vector = vector;
    this.used = [];
    this.step++;
  }

  use(cell: Cell): void {
    if (cell.step !== this.step) this.open(cell);
  }

  private open(cell: Cell): void {
    cell.step = this.step;
    this.used.push(cell);
    if (this.vector === undefined || this.isBlind) return;
    const value = this.catalogue.valueAt(this.vector, cell.number);
    if (cell.live === value) return;
    cell.live = value;
    cell.contents.restore(this.decoderOf(value));
  }
}
