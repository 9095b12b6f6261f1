import type { Series } from './series.js';
import type { Frame } from './sites.js';

/** The moment at which a rare series made its block of this ordinal. Unlike a count of blocks, it keeps its place in a larger run. */
export interface Landmark {
  readonly series: Series;
  readonly ordinal: number;
}

export type Interval = readonly [from: number, below: number];

/** What tells a part of a site's memory from the rest, on any run. The earlier parts of a site take theirs first. */
export interface Marks {
  /** Calls that are all on the stack. Each is given by its copies in the binary. */
  readonly via: readonly (readonly Frame[])[];
  readonly sizeClasses?: Interval;
  /** From 1, among the blocks that have the marks above. A landmark may stand for either end. */
  readonly ordinals?: Interval;
  readonly after?: Landmark;
  readonly before?: Landmark;
  readonly every?: { readonly period: number; readonly first: number };
  /** Shares of each block. */
  readonly range?: Interval;
}

/** All the memory from one place in the source, or one symbol, file or stack; or a part of that. */
export interface MemoryObject {
  /** No other object has it. */
  readonly name: string;
  readonly stack: readonly string[];
  /** As in a `Naming`. The parts of one site have the same. */
  readonly identity: string;
  /** Only of a part. */
  readonly marks?: Marks;
  /** The most that it held at once. */
  readonly peakBytes: number;
}

export type NamedObject = Omit<MemoryObject, 'peakBytes'>;

/** Numbers objects as they are met, and keeps their names apart. */
export class ObjectList {
  readonly objects: NamedObject[] = [];
  private readonly byIdentity = new Map<string, number>();
  private readonly usesOfName = new Map<string, number>();

  add(object: NamedObject): number {
    const uses = (this.usesOfName.get(object.name) ?? 0) + 1;
    this.usesOfName.set(object.name, uses);
    return this.objects.push(uses === 1 ? object : { ...object, name: `${object.name} #${uses}` }) - 1;
  }

  wholeOf({ naming: { name, stack, identity } }: Series): number {
    const object = this.byIdentity.get(identity) ?? this.add({ name, stack, identity });
    this.byIdentity.set(identity, object);
    return object;
  }
}
