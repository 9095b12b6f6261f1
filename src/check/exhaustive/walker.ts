import { types } from 'node:util';
import { Digest } from '../../engine/digest.js';

/** Something holds state that cannot be read. */
export class Unhashable extends Error {
  /** The way to it, filled in as the walk unwinds. */
  place = '';
}

/** What the walker's owner knows of particular values. */
export interface Lens {
  /** What to hash for an object or a function, if not the thing itself. */
  standIn(value: object): unknown;
  /** What to hash for some of an object's fields, in place of their values. */
  essence(owner: object): Readonly<Record<string, unknown>> | undefined;
  /** Whether a string is a random name, of which it matters only where else it is. */
  isRandomId(text: string): boolean;
}

/** Keeps values of different types apart. */
enum Mark {
  Number = -100,
  Text,
  Other,
  Again,
  Begin,
  End,
}

/** A key is hashed as its number, which is far quicker. So hashes are comparable only within a thread. */
const numbers = new Map<unknown, number>();

function numberOf(key: unknown): number {
  if (!numbers.has(key)) numbers.set(key, numbers.size);
  return numbers.get(key) ?? 0;
}

/** Plain data that goes deeper than this may be a circle. */
const DEEPEST_TREE = 16;

const READABLE = new Set(['Object', 'Array', 'Map', 'Set', 'Error']);
/** As written, and as Babel, TypeScript and esbuild rewrite it. */
const PRIVATE_FIELD = /\.#[\p{L}_$]|\b_+(class)?private/iu;

const verdicts = new WeakMap<object, boolean>();

function hasPrivateFields(prototype: object | null): boolean {
  if (prototype === null) return false;
  const verdict =
    verdicts.get(prototype) ??
    (PRIVATE_FIELD.test(String(prototype.constructor)) || hasPrivateFields(Object.getPrototypeOf(prototype)));
  verdicts.set(prototype, verdict);
  return verdict;
}

function checkReadable(instance: object): void {
  const kind = Object.prototype.toString.call(instance).slice('[object '.length, -1);
  if (!READABLE.has(kind)) throw new Unhashable(`${/^[AEIOU]/.test(kind) ? 'an' : 'a'} ${kind}`);
  if (hasPrivateFields(Object.getPrototypeOf(instance))) throw new Unhashable('an object with private fields');
}

/** Hashes all that a value holds, or throws `Unhashable`. */
export class Walker {
  readonly digest = new Digest();
  /** Whether plain data that is shared differs from an equal copy, as it does if someone changes it in place. */
  mindsSharing = false;
  private readonly seen = new Map<unknown, number>();
  private depth = 0;

  constructor(private readonly lens: Lens) {}

  walk(value: unknown): void {
    const { digest } = this;
    if (typeof value === 'number') {
      digest.word(Number.isNaN(value) ? Mark.Other : Mark.Number);
      digest.number(value);
    } else if (typeof value === 'string') this.text(value);
    else if (typeof value === 'function' || (typeof value === 'object' && value !== null)) this.reference(value);
    else {
      digest.word(Mark.Other);
      digest.word(1 + numberOf(value));
    }
  }

  /** Walks a value that a refusal would call by this name. */
  field(name: PropertyKey, value: unknown): void {
    try {
      this.walk(value);
    } catch (error) {
      if (error instanceof Unhashable)
        error.place = `${typeof name === 'number' ? `[${name}]` : `.${String(name)}`}${error.place}`;
      throw error;
    }
  }

  private text(text: string): void {
    if (!this.lens.isRandomId(text)) {
      this.digest.word(Mark.Text);
      this.digest.text(text);
    } else if (this.isNew(text)) this.digest.word(Mark.Begin);
  }

  private isNew(value: unknown): boolean {
    const visit = this.seen.get(value);
    if (visit === undefined) this.seen.set(value, this.seen.size);
    else {
      this.digest.word(Mark.Again);
      this.digest.word(visit);
    }
    return visit === undefined;
  }

  private reference(value: object): void {
    const prototype: unknown = Object.getPrototypeOf(value);
    const isPlain = prototype === Object.prototype || prototype === Array.prototype;
    const hasIdentity = !isPlain || this.mindsSharing || this.depth > DEEPEST_TREE;
    if (hasIdentity && !this.isNew(value)) return;
    this.depth++;
    const standIn = this.lens.standIn(value);
    this.digest.word(Mark.Begin);
    if (standIn !== value) this.walk(standIn);
    else if (typeof value === 'function') throw new Unhashable('a function');
    else if (types.isProxy(value)) throw new Unhashable('a Proxy');
    else if (types.isTypedArray(value)) this.numbers(value);
    else if (value instanceof Date) this.walk(value.getTime());
    else {
      if (!isPlain) checkReadable(value);
      this.digest.word(numberOf(prototype));
      this.contents(value);
    }
    this.digest.word(Mark.End);
    this.depth--;
  }

  private numbers(array: NodeJS.TypedArray): void {
    if (array instanceof BigInt64Array || array instanceof BigUint64Array) this.digest.text(array.join());
    else this.digest.data(array);
  }

  private contents(owner: object): void {
    if (owner instanceof Map || owner instanceof Set || Array.isArray(owner)) {
      let index = 0;
      for (const item of owner) this.field(index++, item);
      if (Array.isArray(owner) && Object.keys(owner).length === index) return;
    }
    const essence = this.lens.essence(owner);
    for (const key of Reflect.ownKeys(owner)) {
      this.digest.word(numberOf(key));
      this.field(key, Reflect.get(essence !== undefined && Object.hasOwn(essence, key) ? essence : owner, key));
    }
  }
}
