import { types } from 'node:util';
import type { Memory } from '../../../../machines/kernel/memory/memory.js';
import { type Atoms, END, FALSE, Kind, NULL, Sort, STALE, TRUE, tokenOf, UNDEFINED } from './atoms.js';
import { type Class, type Classes, Form } from './classes.js';
import { type Counter, type Declared, type Fields, type SavesItself, Unreadable } from './declared.js';
import { declarationOfPlain } from './standard-state.js';

const LARGEST_INTEGER = 2 ** 29;

/** Whose state is being written. */
export interface Holder {
  /** It is the user's, and may hide things in a Proxy, under a symbol, or in a field of a list. */
  readonly isOwn: boolean;
  /** It is the standard hardware's, whose times decide nothing. */
  readonly isTimed?: boolean;
  /** That of its node. */
  readonly memory: Memory | undefined;
}

/** Writes all that a value holds as tokens, or throws `Unreadable`. */
export abstract class Encoder {
  tokens = new Int32Array(1024);
  length = 0;
  holder: Holder = { isOwn: false, memory: undefined };

  constructor(
    protected readonly atoms: Atoms,
    protected readonly classes: Classes,
  ) {}

  /** The token of an object or a function that is known by its name. */
  protected abstract named(object: object): number | undefined;

  /** A token that stands for the object, if its contents are not to follow. */
  protected abstract met(object: object, kind: Class): number | undefined;

  /** The token for a copy of a counter that is up to date. Undefined if counters are saved as they are. */
  protected abstract readonly stamp: ((counter: Counter) => number) | undefined;

  protected keysOf(object: object, _kind: Class): PropertyKey[] {
    return this.holder.isOwn ? Reflect.ownKeys(object) : Object.keys(object);
  }

  protected text(text: string): void {
    this.put(this.atoms.text(text));
  }

  put(token: number): void {
    if (this.length === this.tokens.length) {
      const grown = new Int32Array(2 * this.length);
      grown.set(this.tokens);
      this.tokens = grown;
    }
    this.tokens[this.length++] = token;
  }

  value(value: unknown): void {
    if (typeof value === 'number') {
      const isSmall = Number.isInteger(value) && Math.abs(value) < LARGEST_INTEGER;
      this.put(isSmall ? tokenOf(Kind.Integer, value) : this.atoms.token(Sort.Number + value));
    } else if (typeof value === 'object') {
      if (value === null) this.put(NULL);
      else this.object(value);
    } else if (typeof value === 'string') this.text(value);
    else if (typeof value === 'boolean') this.put(value ? TRUE : FALSE);
    else if (value === undefined) this.put(UNDEFINED);
    else this.put(this.rarity(value));
  }

  object(object: object, declared?: Declared): void {
    const name = this.named(object);
    if (name !== undefined) {
      this.put(name);
      return;
    }
    if (this.holder.isOwn && types.isProxy(object)) throw new Unreadable('a Proxy');
    const kind = this.classes.of(object);
    const token = this.met(object, kind);
    this.put(token ?? kind.token);
    if (token === undefined) this.contents(object, kind, declared);
  }

  contents(object: object, kind: Class, declared = kind.declared): void {
    if (declared?.savesItself) this.value((object as SavesItself).save());
    else if (kind.form === Form.Fields) this.fields(object as Fields, kind, declared ?? declarationOfPlain(object));
    else if (kind.form === Form.Date) this.value((object as Date).getTime());
    else {
      this.items(object as Iterable<unknown>, kind.form);
      if (kind.form !== Form.Numbers) this.fields(object as Fields, kind, declared);
    }
  }

  /** One field, as its owner's declaration has it. */
  field(owner: Fields, key: PropertyKey, value: unknown, declared: Declared | undefined): void {
    const counterOf = this.stamp && declared?.stamps?.[key as string];
    const { memory } = this.holder;
    if (counterOf === undefined || memory === undefined) {
      const isTime = this.holder.isTimed && typeof value === 'number' && String(key).endsWith('Ns');
      this.value(isTime ? 0 : value);
      return;
    }
    const counter = counterOf(owner as never, memory);
    this.put(counter !== undefined && Reflect.get(...counter) === value ? (this.stamp?.(counter) ?? STALE) : STALE);
  }

  private rarity(value: unknown): number {
    if (typeof value === 'bigint') return this.atoms.token(Sort.BigInt + value);
    if (typeof value === 'symbol') {
      if (!value.description) throw new Unreadable('a symbol with no description');
      return this.atoms.token(Sort.Symbol + value.description, value);
    }
    const name = this.named(value as object);
    if (name === undefined) throw new Unreadable('a function');
    return name;
  }

  private items(items: Iterable<unknown>, form: Form): void {
    let place = 0;
    try {
      if (form === Form.Map) {
        for (const [key, value] of items as Map<unknown, unknown>) {
          this.value(key);
          this.value(value);
          place++;
        }
      } else if (form === Form.Set) {
        for (const item of items) {
          this.value(item);
          place++;
        }
      } else for (const list = items as unknown[]; place < list.length; place++) this.value(list[place]);
    } catch (error) {
      if (error instanceof Unreadable) error.place = `[${place}]${error.place}`;
      throw error;
    }
    this.put(END);
  }

  private fields(owner: Fields, kind: Class, declared: Declared | undefined): void {
    const isList = kind.form !== Form.Fields;
    let key: PropertyKey = '';
    try {
      for (key of isList && !this.holder.isOwn ? NO_KEYS : (declared?.only ?? this.keysOf(owner, kind))) {
        if (kind.form === Form.Array && typeof key === 'string' && (key === 'length' || /^\d+$/.test(key))) continue;
        if (declared !== undefined && isLeftOut(declared, key, this.stamp !== undefined)) continue;
        const value = owner[key];
        // A class's field that has no value yet may not have been made yet.
        if (value === undefined && (kind.prototype !== Object.prototype || !this.holder.isOwn || declared)) continue;
        this.value(key);
        this.field(owner, key, value, declared);
      }
    } catch (error) {
      if (error instanceof Unreadable) error.place = `.${String(key)}${error.place}`;
      throw error;
    }
    this.put(END);
  }
}

const NO_KEYS: readonly string[] = [];

export const isLeftOut = ({ only, omit, counters }: Declared, key: PropertyKey, resetsCounters = true): boolean =>
  (only !== undefined && !only.includes(key as string)) ||
  (omit !== undefined && Object.hasOwn(omit, key)) ||
  (resetsCounters && counters?.includes(key as string) === true);
