import { randomUUID } from 'node:crypto';
import { Digest } from '../../../engine/digest.js';
import { type Atoms, Sort } from './atoms.js';
import { type Declared, Unreadable } from './declared.js';
import { declarationOf } from './standard-state.js';

export enum Form {
  Fields,
  Array,
  Map,
  Set,
  Numbers,
  Date,
}

/** How the instances of one prototype are saved. */
export interface Class {
  readonly key: string;
  /** The same on every thread. */
  readonly likeness: string;
  readonly token: number;
  readonly prototype: object | null;
  readonly form: Form;
  readonly declared: Declared | undefined;
  /** Plain data, or an instance that never changes. */
  readonly isValue: boolean;
  readonly isShared: boolean;
}

const READABLE = new Set(['Object', 'Error']);
const PLAIN = new Set<unknown>([null, ...[Object, Array, Map, Set, Date].map(({ prototype }) => prototype)]);
/** As written, and as Babel, TypeScript and esbuild rewrite it. */
const PRIVATE_FIELD = /\.#[\p{L}_$]|\b_+(class)?private/iu;

const sourceOf = (prototype: object | null): string =>
  prototype === null ? '' : String(prototype.constructor) + sourceOf(Object.getPrototypeOf(prototype));

/** Two bundles have one class under like names and with the same members, but not always with the same source. */
function likenessOf(prototype: object | null): string {
  const digest = new Digest();
  for (let each = prototype; each !== null; each = Object.getPrototypeOf(each))
    digest.data(Object.getOwnPropertyNames(each).sort());
  return `${Sort.Class}${prototype?.constructor.name.replace(/^_|\d+$/g, '')} ${digest}`;
}

function formOf(instance: object): Form {
  if (Array.isArray(instance)) return Form.Array;
  if (instance instanceof Map) return Form.Map;
  if (instance instanceof Set) return Form.Set;
  if (instance instanceof Date) return Form.Date;
  if (ArrayBuffer.isView(instance) && !(instance instanceof DataView)) return Form.Numbers;
  const kind = Object.prototype.toString.call(instance).slice('[object '.length, -1);
  if (!READABLE.has(kind)) throw new Unreadable(`${/^[AEIOU]/.test(kind) ? 'an' : 'a'} ${kind}`);
  return Form.Fields;
}

/** A guarded object has a prototype of the search's own, which stands for its class's. */
export const standsFor = new WeakMap<object, object>();

export class Classes {
  private readonly byPrototype = new Map<object | null, Class>();

  constructor(
    private readonly atoms: Atoms,
    private readonly shared: readonly string[],
    /** Fingerprints are of many worlds, each of which may have made its own copy of a class. */
    private readonly tellsApart = true,
  ) {}

  of(instance: object): Class {
    const prototype: object | null = Object.getPrototypeOf(instance);
    return this.byPrototype.get(prototype) ?? this.meet(instance, prototype);
  }

  private meet(instance: object, own: object | null): Class {
    const prototype = (own && standsFor.get(own)) ?? own;
    const met = this.byPrototype.get(prototype) ?? this.describe(instance, prototype);
    this.byPrototype.set(own, met).set(prototype, met);
    return met;
  }

  private describe(instance: object, prototype: object | null): Class {
    const form = formOf(instance);
    if (PRIVATE_FIELD.test(sourceOf(prototype))) throw new Unreadable('an object with private fields');
    const likeness = likenessOf(prototype);
    // Another thread might meet two like classes in the other order, so the second is not offered to it.
    const isSecond = this.atoms.of(this.atoms.token(likeness)).meaning !== undefined;
    const key = isSecond && this.tellsApart ? `${likeness} ${randomUUID()}` : likeness;
    const declared = declarationOf(prototype);
    const isRecord = declared?.isValue ?? typeof Reflect.get(instance, 'equals') === 'function';
    const described: Class = {
      key,
      likeness,
      token: this.atoms.token(key),
      prototype,
      form,
      declared,
      isValue: PLAIN.has(prototype) || form === Form.Numbers || isRecord,
      isShared: declared?.isShared ?? this.shared.includes(likeness),
    };
    this.atoms.token(key, described);
    return described;
  }
}

export function isReadable(instance: object): boolean {
  try {
    formOf(instance);
    return !PRIVATE_FIELD.test(sourceOf(Object.getPrototypeOf(instance)));
  } catch {
    return false;
  }
}
