import { Atoms, Kind, kindOf, STALE, UNDEFINED } from './atoms.js';
import { Classes } from './classes.js';

/** A state: the number of each cell's value, by the cell's slot. A cell that it lacks has its first value. */
export type Vector = readonly number[];

const NO_SLOT = 2 ** 30 - 1;
/** What a value costs beside its tokens. */
const VALUE_BYTES = 250;

/** Numbers the cells of a world, and every value that one has had. */
export class Catalogue {
  readonly atoms = new Atoms();
  readonly classes: Classes;
  readonly values: Int32Array[] = [];
  readonly cellNames: string[] = [];
  /** By cell. */
  readonly firstValues: number[] = [];
  /** By cell. One gets its slot when it first changes, and most never do. */
  readonly slots: number[] = [];
  /** By slot. */
  readonly changingCells: number[] = [];
  /** The cells that have held an up-to-date copy of a counter. */
  readonly stampedCells: number[] = [];
  bytes = 0;
  private readonly cells = new Map<string, number>();
  private readonly byHash = new Map<number, number>();
  /** By value: the counters of which it has an up-to-date copy, each with what the value becomes when that moves on. */
  private readonly ageing: (Map<number, number | undefined> | undefined)[] = [];

  constructor(sharedClasses: readonly string[]) {
    this.classes = new Classes(this.atoms, sharedClasses);
    this.intern(Int32Array.of(UNDEFINED), 1);
  }

  /** Until it is given another, a cell's first value is undefined. */
  cell(name: string): number {
    let cell = this.cells.get(name);
    if (cell === undefined) {
      cell = this.cellNames.push(name) - 1;
      this.cells.set(name, cell);
      this.firstValues.push(0);
      this.slots.push(NO_SLOT);
    }
    return cell;
  }

  valueAt(vector: Vector, cell: number): number {
    const slot = this.slots[cell];
    return slot < vector.length ? vector[slot] : this.firstValues[cell];
  }

  /** `writes` has each cell, and then its value. */
  after(vector: Vector, writes: readonly number[]): number[] {
    const { slots, changingCells, firstValues } = this;
    const next = vector.slice();
    for (let at = 0; at < writes.length; at += 2) {
      const cell = writes[at];
      if (slots[cell] === NO_SLOT) slots[cell] = changingCells.push(cell) - 1;
      while (next.length <= slots[cell]) next.push(firstValues[changingCells[next.length]]);
      next[slots[cell]] = writes[at + 1];
    }
    return next;
  }

  /** The writes that make the state from the start. */
  changesIn(vector: Vector): number[] {
    const changes: number[] = [];
    for (const [slot, value] of vector.entries()) {
      const cell = this.changingCells[slot];
      if (value !== this.firstValues[cell]) changes.push(cell, value);
    }
    return changes;
  }

  isValue(value: number, tokens: Int32Array, length: number): boolean {
    const known = this.values[value];
    if (known.length !== length) return false;
    for (let at = 0; at < length; at++) if (known[at] !== tokens[at]) return false;
    return true;
  }

  intern(tokens: Int32Array, length: number): number {
    let hash = length;
    for (let at = 0; at < length; at++) hash = Math.imul(hash ^ tokens[at], 0x9e3779b1) ^ (hash >>> 15);
    for (hash >>= 2; ; hash++) {
      const value = this.byHash.get(hash);
      if (value === undefined) break;
      if (this.isValue(value, tokens, length)) return value;
    }
    const own = tokens.slice(0, length);
    const stamps = own.filter((token) => kindOf(token) === Kind.Stamp);
    this.ageing.push(stamps.length === 0 ? undefined : new Map(Array.from(stamps, (stamp) => [stamp, undefined])));
    this.byHash.set(hash, this.values.length);
    this.bytes += own.byteLength + VALUE_BYTES;
    return this.values.push(own) - 1;
  }

  hasStamps(value: number): boolean {
    return this.ageing[value] !== undefined;
  }

  noteValue(cell: number, value: number): void {
    if (this.hasStamps(value) && !this.stampedCells.includes(cell)) this.stampedCells.push(cell);
  }

  /** The same value, once a counter has moved on. */
  aged(value: number, stamp: number): number {
    const ageing = this.ageing[value];
    if (ageing === undefined || !ageing.has(stamp)) return value;
    let aged = ageing.get(stamp);
    if (aged === undefined) {
      const tokens = this.values[value].map((token) => (token === stamp ? STALE : token));
      aged = this.intern(tokens, tokens.length);
      ageing.set(stamp, aged);
    }
    return aged;
  }
}
