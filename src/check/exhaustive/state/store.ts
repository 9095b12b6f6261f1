import { Actor as XStateActor } from 'xstate';
import { Anchors, BEFORE_FIELD } from './anchors.js';
import { KIND_BITS, Kind, Sort, tokenOf } from './atoms.js';
import type { Catalogue, Vector } from './catalogue.js';
import { type Cell, Cells, UNKNOWN } from './cells.js';
import { reading } from './chart-state.js';
import type { Class } from './classes.js';
import { type Counter, type Fields, Lesson } from './declared.js';
import { Decoder } from './decoder.js';
import { Encoder, type Holder, isLeftOut } from './encoder.js';
import type { Inventory } from './inventory.js';
import type { Kept } from './watchers.js';

/** Parts the name of a shared object: the cell in which it was first met, its class, and a number. */
const SEPARATOR = '\n';

export const classOfShared = (name: string): string | undefined => name.split(SEPARATOR).at(-2);

/** What a step has done. Each list of cells has a cell, and then its value. */
export interface Change {
  readonly reads: number[];
  readonly writes: number[];
  /** The counters that have moved on, as their stamps. */
  readonly bumps: number[];
}

/** Saves and restores a world's state, cell by cell, and sees which cells each step uses. */
export class Store extends Encoder {
  private readonly cells: Cells;
  private readonly anchors: Anchors;
  /** For each name of a shared object: the cell that says whether a state has one. */
  private readonly presences = new Map<string, { readonly cell: Cell; isTaken: boolean }>();
  /** The shared objects that this step has made. */
  private readonly adopted = new Map<object, number>();
  /** The objects that this step's saving has come to, by the number of the visit, and the cell of each visit. */
  private readonly visits = new Map<object, number>();
  private visitors: Cell[] = [];
  private firstVisit = 0;
  private saving: Cell | undefined;
  /** Cells whose objects are not as restoring them would make them. */
  private spoilt: Cell[] = [];

  /** The world must be as it started. That becomes the first value of each cell. */
  constructor(
    private readonly catalogue: Catalogue,
    private readonly inventory: Inventory,
    lateSenders: readonly string[],
  ) {
    super(catalogue.atoms, catalogue.classes);
    const objectNamed = (token: number): object => this.anchors.objects.get(token) ?? this.sharedNamed(token);
    this.cells = new Cells(catalogue, (value) => new Decoder(catalogue.values[value], this.atoms, objectNamed));
    this.anchors = new Anchors(catalogue, this.cells, inventory, lateSenders);
    for (const cell of [...this.cells.all]) this.cells.use(cell);
    const values = this.saveUsed();
    const own = new Set(this.anchors.ownCells.values());
    this.cells.used.forEach((cell, at) => {
      catalogue.firstValues[cell.number] = values[at];
      catalogue.noteValue(cell.number, values[at]);
      cell.live = own.has(cell) ? values[at] : UNKNOWN;
    });
    this.resetCounters();
  }

  begin(vector: Vector): void {
    this.cells.begin(vector);
    this.anchors.forgetOmitted();
  }

  /** Restores what the user's invariant may read. */
  useState(kept: Kept): void {
    for (const root of [this.inventory.ownStates.get(kept), this.inventory.configs]) {
      const cell = root && this.anchors.ownCells.get(root);
      if (cell !== undefined) this.cells.use(cell);
    }
  }

  /** Restores every cell, so that the world can be walked as one that was never saved. */
  restoreAll(vector: Vector): void {
    const { cells, catalogue, anchors } = this;
    cells.begin(vector);
    for (let known = 0; known < cells.all.length; ) {
      for (; known < cells.all.length; known++) cells.use(cells.all[known]);
      // To ask for a field makes it, if this world has never had it.
      for (const name of catalogue.cellNames) {
        const at = name.lastIndexOf(BEFORE_FIELD);
        const owner = at < 0 ? undefined : anchors.objects.get(this.atoms.token(Sort.Name + name.slice(0, at)));
        if (owner !== undefined && at + 1 < name.length) Reflect.get(owner, name.slice(at + 1));
      }
    }
  }

  /** The cells that have been used since `begin`, for a step that has changed nothing. */
  reads(): number[] {
    const { catalogue, cells } = this;
    const reads: number[] = [];
    for (const { number } of cells.used) reads.push(number, catalogue.valueAt(cells.vector ?? [], number));
    return reads;
  }

  finish(): Change {
    const { catalogue } = this;
    const values = this.saveUsed();
    const [reads, bumps] = [this.reads(), this.resetCounters()];
    const writes: number[] = [];
    this.cells.used.forEach((cell, at) => {
      const value = values[at];
      if (value === reads[2 * at + 1] && (bumps.length === 0 || !catalogue.hasStamps(value))) return;
      writes.push(cell.number, value);
      catalogue.noteValue(cell.number, value);
      cell.live = UNKNOWN;
    });
    for (const cell of this.spoilt) cell.live = UNKNOWN;
    return { reads, writes, bumps };
  }

  protected named(object: object): number | undefined {
    return this.anchors.tokens.get(object);
  }

  protected met(object: object, kind: Class): number | undefined {
    const { visits, visitors, saving } = this;
    if (saving === undefined) return undefined;
    if (kind.isShared) return this.adopted.get(object) ?? this.adopt(object, kind, saving);
    if (object instanceof XStateActor) throw new Lesson({ unrestorable: `${saving.name} holds an actor` });
    const isRecord = kind.isValue && (kind.declared !== undefined || 'equals' in object);
    const visit = isRecord ? undefined : visits.get(object);
    if (visit !== undefined && visit >= this.firstVisit) return tokenOf(Kind.Again, visit - this.firstVisit);
    if (visit !== undefined && !kind.isValue) throw new Lesson({ sharedClasses: [kind.likeness] });
    // Each cell gets a copy. Spot checks would show if one of them went on to change what the other holds.
    if (visit !== undefined) this.spoilt.push(visitors[visit], saving);
    if (!isRecord) visits.set(object, visitors.length);
    visitors.push(saving);
    return undefined;
  }

  protected readonly stamp = ([owner, field]: Counter): number => {
    const name = this.named(owner) ?? this.met(owner, this.classes.of(owner)) ?? 0;
    return tokenOf(Kind.Stamp, this.atoms.token(`${this.atoms.of(name).key}.${field}`) >> KIND_BITS);
  };

  /** Saving a cell may use more. */
  private saveUsed(): number[] {
    const { catalogue, cells } = this;
    const values: number[] = [];
    this.visits.clear();
    this.adopted.clear();
    this.visitors = [];
    this.spoilt = [];
    const saveAll = (): void => {
      for (const cell of cells.used) {
        this.saving = cell;
        this.holder = cell.holder;
        this.firstVisit = this.visitors.length;
        this.length = 0;
        cell.contents.save(this);
        const { live } = cell;
        const isSame = live !== UNKNOWN && catalogue.isValue(live, this.tokens, this.length);
        values.push(isSame ? live : catalogue.intern(this.tokens, this.length));
      }
    };
    try {
      saveAll();
    } catch (error) {
      const name = this.saving?.name ?? '';
      reading(name, this.inventory.conductor.world.sim.actors.has(name) ? 'context' : '', () => {
        throw error;
      });
    }
    return values;
  }

  private resetCounters(): number[] {
    const bumps: number[] = [];
    for (const { counter, token } of this.anchors.counters) {
      if (Reflect.get(...counter) === 0) continue;
      Reflect.set(...counter, 0);
      bumps.push(tokenOf(Kind.Stamp, token >> KIND_BITS));
    }
    return bumps;
  }

  /** Gives a new instance of a shared class the first name that is free, and moves its fields to the lasting object. */
  private adopt(object: object, kind: Class, finder: Cell): number {
    const { cells } = this;
    for (let number = 0; ; number++) {
      const name = [kind.declared?.nameOf?.(object as never) ?? finder.name, kind.key, number].join(SEPARATOR);
      const token = this.atoms.token(Sort.Name + name);
      const lasting = (this.anchors.objects.get(token) ?? this.sharedNamed(token)) as Fields;
      const presence = this.presences.get(name);
      if (presence === undefined) continue;
      cells.use(presence.cell);
      if (presence.isTaken) continue;
      presence.isTaken = true;
      this.adopted.set(object, token);
      cells.isBlind = true;
      for (const key of new Set([...Object.keys(lasting), ...Object.keys(object)]))
        if (kind.declared === undefined || !isLeftOut(kind.declared, key)) lasting[key] = (object as Fields)[key];
      cells.isBlind = false;
      this.spoilt.push(...cells.used);
      return token;
    }
  }

  private sharedNamed(token: number): object {
    const name = this.atoms.of(token).meaning as string;
    const kind = this.atoms.of(this.atoms.token(classOfShared(name) ?? '')).meaning as Class;
    const holder = this.holderOf(name);
    const presence = {
      isTaken: false,
      cell: this.cells.add(name + BEFORE_FIELD, holder, {
        save: (encoder) => encoder.value(presence.isTaken || undefined),
        restore(decoder) {
          presence.isTaken = decoder.value() === true;
        },
      }),
    };
    this.presences.set(name, presence);
    return this.anchors.addShared(kind, name, holder);
  }

  private holderOf(shared: string): Holder {
    const [finder] = shared.split(SEPARATOR);
    return this.cells.all.find(({ name }) => name === finder)?.holder ?? { isOwn: false, memory: undefined };
  }
}
