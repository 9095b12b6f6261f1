// A saved value is a list of whole numbers. The low two bits of each say what the rest is.

export enum Kind {
  Integer,
  /** The number of an atom. */
  Atom,
  /** An object that has come earlier in the same value. */
  Again,
  /** A copy of a counter that is still up to date. The rest is the atom that names the counter. */
  Stamp,
}

export const KIND_BITS = 2;
export const kindOf = (token: number): Kind => token & 3;
export const tokenOf = (kind: Kind, number: number): number => (number << KIND_BITS) | kind;

/** The first letter of an atom's key. */
export enum Sort {
  Constant = 'c',
  Text = 't',
  Number = 'n',
  BigInt = 'b',
  Symbol = 'y',
  /** An object or a function that lasts as long as its world. */
  Name = '@',
  /** The contents of an instance follow. */
  Class = '{',
}

export interface Atom {
  /** The same on every thread. */
  readonly key: string;
  readonly sort: Sort;
  /** What it stands for. A class or a symbol is undefined until this thread has met it. */
  meaning: unknown;
}

const CONSTANTS = { undefined, null: null, false: false, true: true, end: undefined };
export const [UNDEFINED, NULL, FALSE, TRUE, END] = Object.keys(CONSTANTS).map((_, at) => tokenOf(Kind.Atom, at));

/** A copy of a counter that has moved on since. */
export const STALE = tokenOf(Kind.Integer, -1);

function meaningOf(sort: Sort, text: string): unknown {
  if (sort === Sort.Constant) return Reflect.get(CONSTANTS, text);
  if (sort === Sort.Number) return Number(text);
  if (sort === Sort.BigInt) return BigInt(text);
  return sort === Sort.Text || sort === Sort.Name ? text : undefined;
}

/** Numbers whatever is not a small integer, in the order in which it is met. */
export class Atoms {
  readonly all: Atom[] = [];
  private readonly byKey = new Map<string, number>();
  private readonly byText = new Map<string, number>();

  constructor() {
    for (const name of Object.keys(CONSTANTS)) this.token(Sort.Constant + name);
  }

  token(key: string, meaning?: unknown): number {
    let token = this.byKey.get(key);
    if (token === undefined) {
      const sort = key[0] as Sort;
      token = tokenOf(Kind.Atom, this.all.push({ key, sort, meaning: meaningOf(sort, key.slice(1)) }) - 1);
      this.byKey.set(key, token);
    }
    if (meaning !== undefined) this.of(token).meaning = meaning;
    return token;
  }

  text(text: string): number {
    let token = this.byText.get(text);
    if (token === undefined) {
      token = this.token(Sort.Text + text);
      this.byText.set(text, token);
    }
    return token;
  }

  of(token: number): Atom {
    return this.all[token >> KIND_BITS];
  }
}
