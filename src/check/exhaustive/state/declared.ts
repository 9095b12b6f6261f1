import type { Memory } from '../../../../machines/kernel/memory/memory.js';

export type Fields = Record<PropertyKey, unknown>;

/** A field of an object that only ever grows. */
export type Counter = readonly [owner: object, field: string];

/** Every field of an object is state, unless its declaration says otherwise. */
export interface Declared<Owner = never> {
  /** The only fields that are state. The rest of an object that lasts as long as its world is left as it is. */
  readonly only?: readonly string[];
  /** Fields that decide nothing, such as statistics, each with what a restored object gets in its place. */
  readonly omit?: Readonly<Record<string, unknown>>;
  /** Makes an object whose fields are then restored. */
  readonly blank?: () => object;
  /** Fields that only grow, and are only ever compared for equality with copies. Their values are not state. */
  readonly counters?: readonly string[];
  /** Fields that hold such a copy. All that is state is whether the copy is up to date. */
  readonly stamps?: Readonly<Record<string, (holder: Owner, memory: Memory) => Counter | undefined>>;
  /** Its fields share mutable objects, so they are saved together. */
  readonly isWhole?: true;
  /** It never changes, so a copy is as good as the object itself. */
  readonly isValue?: true;
  /** Its fields never change once the run has started, though the instances that they hold may. */
  readonly isFixed?: true;
  /** Several parts hold the same instance. The search would find that out, and begin again. */
  readonly isShared?: true;
  /** Names a shared instance, which is otherwise named by where it is first met. */
  readonly nameOf?: (instance: Owner) => string;
  /** It has `save` and `restore` methods of its own. */
  readonly savesItself?: true;
}

export interface SavesItself {
  save(): unknown;
  restore(saved: unknown): void;
}

/** Something holds state that cannot be read. */
export class Unreadable extends Error {
  /** The way to it, filled in as the walk unwinds. */
  place = '';
}

/** What a search has found out about its scenario. It begins again with each new lesson. */
export interface Lessons {
  /** The ports whose latest sender is asked for after the step in which its message came. */
  readonly lateSenders: readonly string[];
  readonly sharedClasses: readonly string[];
  /** Why states cannot be restored, so that each run must come from the start. */
  readonly unrestorable?: string;
}

export class Lesson extends Error {
  constructor(readonly learnt: Partial<Lessons>) {
    super('the search must begin again');
  }
}

export const NO_LESSONS: Lessons = { lateSenders: [], sharedClasses: [] };

export const withLesson = (known: Lessons, learnt: Partial<Lessons>): Lessons => ({
  lateSenders: [...known.lateSenders, ...(learnt.lateSenders ?? [])],
  sharedClasses: [...known.sharedClasses, ...(learnt.sharedClasses ?? [])],
  unrestorable: known.unrestorable ?? learnt.unrestorable,
});
