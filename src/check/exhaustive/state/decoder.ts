import { type Atoms, END, KIND_BITS, Kind, kindOf, Sort, UNDEFINED } from './atoms.js';
import { type Class, Form } from './classes.js';
import type { Declared, Fields, SavesItself } from './declared.js';

type NumbersClass = { from(items: unknown[]): object };

/** Gives a new object what its declaration leaves out. */
export function fillOmitted(object: object, declared: Declared | undefined): void {
  for (const key in declared?.omit) {
    const value = declared.omit[key];
    (object as Fields)[key] = typeof value === 'function' ? value() : value;
  }
}

function blankOf({ form, prototype, declared }: Class): object {
  if (declared?.blank !== undefined) return declared.blank();
  if (form === Form.Fields) return prototype === Object.prototype ? {} : Object.create(prototype);
  const blank = form === Form.Array ? [] : form === Form.Map ? new Map() : form === Form.Set ? new Set() : new Date();
  return Object.getPrototypeOf(blank) === prototype ? blank : Object.setPrototypeOf(blank, prototype);
}

/** Makes again what an `Encoder` has written. */
export class Decoder {
  private at = 0;
  private readonly made: object[] = [];

  constructor(
    private readonly tokens: Int32Array,
    private readonly atoms: Atoms,
    private readonly objectNamed: (token: number) => unknown,
  ) {}

  /** The cell belongs to an object that the state does not have. */
  get isAbsent(): boolean {
    return this.tokens.length === 1 && this.tokens[0] === UNDEFINED;
  }

  value(): unknown {
    const token = this.tokens[this.at++];
    const kind = kindOf(token);
    if (kind === Kind.Integer) return token >> KIND_BITS;
    if (kind === Kind.Again) return this.made[token >> KIND_BITS];
    // Every counter is 0 when a step begins.
    if (kind === Kind.Stamp) return 0;
    const { sort, meaning } = this.atoms.of(token);
    if (sort === Sort.Class) return this.instance(meaning as Class);
    return sort === Sort.Name ? this.objectNamed(token) : meaning;
  }

  /** As `value`, but an object is restored in place of the one given, whose other fields are cleared. */
  valueInto(object: object): object {
    const kind = this.atoms.of(this.tokens[this.at++]).meaning as Class;
    this.made.push(object);
    for (const key in object) (object as Fields)[key] = undefined;
    this.contents(object, kind);
    return object;
  }

  /** Restores an object in place. */
  contents(object: object, { form, declared }: Class): void {
    if (declared?.savesItself) {
      (object as SavesItself).restore(this.value());
      return;
    }
    if (form === Form.Date) (object as Date).setTime(this.value() as number);
    else if (form === Form.Numbers) (object as Float64Array).set(this.items([]) as number[]);
    else {
      if (form === Form.Array) this.items(object as unknown[]);
      else if (form !== Form.Fields) this.members(object as Map<unknown, unknown> | Set<unknown>);
      while (!this.isAtEnd()) (object as Fields)[this.value() as string] = this.value();
    }
  }

  private isAtEnd(): boolean {
    if (this.tokens[this.at] !== END) return false;
    this.at++;
    return true;
  }

  private instance(kind: Class): object {
    if (kind.form === Form.Numbers) {
      const place = this.made.push(this) - 1;
      this.made[place] = (Object(kind.prototype).constructor as NumbersClass).from(this.items([]));
      return this.made[place];
    }
    const object = blankOf(kind);
    this.made.push(object);
    this.contents(object, kind);
    fillOmitted(object, kind.declared);
    return object;
  }

  private items(list: unknown[]): unknown[] {
    if (list.length > 0) list.length = 0;
    while (!this.isAtEnd()) list.push(this.value());
    return list;
  }

  private members(collection: Map<unknown, unknown> | Set<unknown>): void {
    if (collection.size > 0) collection.clear();
    if (collection instanceof Map) while (!this.isAtEnd()) collection.set(this.value(), this.value());
    else while (!this.isAtEnd()) collection.add(this.value());
  }
}
