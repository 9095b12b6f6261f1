// The search learns what a step depends on by seeing which objects it uses. Only farpage's own objects are guarded.
import { standsFor } from './classes.js';
import type { Fields } from './declared.js';

/** The place of a guarded field's value. */
export interface Box {
  value: unknown;
}

/** Calls `use` before each read or write of the field. */
export function guardField(object: object, key: string, use: () => void): Box {
  const box: Box = { value: Object.getOwnPropertyDescriptor(object, key)?.value };
  Object.defineProperty(object, key, {
    enumerable: true,
    configurable: true,
    get(): unknown {
      use();
      return box.value;
    },
    set(value: unknown): void {
      use();
      box.value = value;
    },
  });
  return box;
}

type OnMissing = (key: string) => void;

const listeners = new WeakMap<object, OnMissing>();
const listening = new WeakMap<object, object>();

function isMadeNow(receiver: object, key: string | symbol): boolean {
  if (typeof key === 'string') listeners.get(receiver)?.(key);
  return Object.hasOwn(receiver, key);
}

/** It has all of the class's members itself, so that only a field that does not exist yet reaches the Proxy. */
function listeningPrototype(prototype: object): object {
  const last = new Proxy(Object.create(prototype), {
    get: (target, key, receiver) => (isMadeNow(receiver, key) ? receiver[key] : Reflect.get(target, key, receiver)),
    set: (target, key, value, receiver) =>
      isMadeNow(receiver, key) ? Reflect.set(receiver, key, value) : Reflect.set(target, key, value, receiver),
  });
  const members: PropertyDescriptorMap = {};
  for (let each = prototype; each !== null; each = Object.getPrototypeOf(each))
    for (const [key, member] of Object.entries(Object.getOwnPropertyDescriptors(each)))
      if (!Object.hasOwn(members, key) && key !== '__proto__') members[key] = member;
  const own: object = Object.create(last, members);
  listening.set(prototype, own);
  standsFor.set(own, prototype);
  return own;
}

/** A field with no first value is made only when it is first written. `onMissing` may make it before any use. */
export function guardMissingFields(object: object, onMissing: OnMissing): void {
  const prototype: object = Object.getPrototypeOf(object);
  Object.setPrototypeOf(object, listening.get(prototype) ?? listeningPrototype(prototype));
  listeners.set(object, onMissing);
}

/** Calls `use` before each use of a Map or a Set. */
export function guardCollection(collection: object, use: () => void): void {
  const prototype: Fields = Object.getPrototypeOf(collection);
  const own: object = Object.create(prototype);
  for (const key of Reflect.ownKeys(prototype)) {
    const { get, value } = Object.getOwnPropertyDescriptor(prototype, key) ?? {};
    const original = get ?? value;
    if (typeof original !== 'function' || key === 'constructor') continue;
    const guarded = (...args: unknown[]): unknown => {
      use();
      return original.apply(collection, args);
    };
    Object.defineProperty(own, key, get === undefined ? { value: guarded } : { get: guarded });
  }
  standsFor.set(own, prototype);
  Object.setPrototypeOf(collection, own);
}
