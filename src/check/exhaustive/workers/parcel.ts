// Each thread numbers cells, values and atoms in its own way. A parcel has numbers of its own, and the keys to them.
import { KIND_BITS, Kind, kindOf, Sort, tokenOf } from '../state/atoms.js';
import type { Catalogue } from '../state/catalogue.js';
import { classOfShared } from '../state/store.js';

export interface Parcel {
  readonly atoms: string[];
  readonly values: number[][];
  readonly cells: string[];
}

const hasAtom = (token: number): boolean => kindOf(token) === Kind.Atom || kindOf(token) === Kind.Stamp;

function numbered<Item>(numbers: Map<number, number>, key: number, list: Item[], make: () => Item): number {
  let number = numbers.get(key);
  if (number === undefined) {
    number = list.push(make()) - 1;
    numbers.set(key, number);
  }
  return number;
}

export class Packer {
  readonly parcel: Parcel = { atoms: [], values: [], cells: [] };
  private readonly atoms = new Map<number, number>();
  private readonly values = new Map<number, number>();
  private readonly cells = new Map<number, number>();

  constructor(private readonly catalogue: Catalogue) {}

  readonly token = (token: number): number => {
    if (!hasAtom(token)) return token;
    const key = (): string => this.catalogue.atoms.of(token).key;
    return tokenOf(kindOf(token), numbered(this.atoms, token >> KIND_BITS, this.parcel.atoms, key));
  };

  readonly cell = (cell: number): number =>
    numbered(this.cells, cell, this.parcel.cells, () => this.catalogue.cellNames[cell]);

  /** Each cell, and then its value. */
  pairs(pairs: readonly number[]): number[] {
    const { values, parcel, catalogue } = this;
    return pairs.map((each, at) =>
      at % 2 === 0
        ? this.cell(each)
        : numbered(values, each, parcel.values, () => Array.from(catalogue.values[each], this.token)),
    );
  }
}

export class Unpacker {
  private readonly atoms: number[];
  private readonly cells: number[];
  /** Undefined for one that has a class or a symbol that this thread has never met. */
  private readonly values: (number | undefined)[];

  constructor(catalogue: Catalogue, parcel: Parcel) {
    const { atoms } = catalogue;
    const isKnown = (key: string): boolean => {
      const shared = key[0] === Sort.Name ? classOfShared(key) : undefined;
      if (shared !== undefined) return isKnown(shared);
      return (key[0] !== Sort.Class && key[0] !== Sort.Symbol) || atoms.of(atoms.token(key)).meaning !== undefined;
    };
    const areKnown = parcel.atoms.map(isKnown);
    this.atoms = parcel.atoms.map((key) => atoms.token(key) >> KIND_BITS);
    this.cells = parcel.cells.map((name) => catalogue.cell(name));
    this.values = parcel.values.map((tokens) =>
      tokens.every((token) => !hasAtom(token) || areKnown[token >> KIND_BITS])
        ? catalogue.intern(Int32Array.from(tokens, this.token), tokens.length)
        : undefined,
    );
  }

  readonly token = (token: number): number =>
    hasAtom(token) ? tokenOf(kindOf(token), this.atoms[token >> KIND_BITS]) : token;

  readonly cell = (cell: number): number => this.cells[cell];

  pairs(pairs: readonly number[]): number[] | undefined {
    const own = pairs.map((each, at) => (at % 2 === 0 ? this.cells[each] : (this.values[each] ?? -1)));
    return own.includes(-1) ? undefined : own;
  }
}
