import { isA } from '../../../../machines/kinds.js';
import { programHost } from '../../../../machines/user/process/life.js';
import type { Actor } from '../../../engine/actor.js';
import type { Socket } from '../../../engine/socket.js';
import { Sort } from './atoms.js';
import type { Catalogue } from './catalogue.js';
import type { Cell, Cells, Contents } from './cells.js';
import { banksOf, childrenOf, type Place, placeOf, sendersOf, snapshotAt } from './chart-state.js';
import { type Class, Form, standsFor } from './classes.js';
import { type Counter, type Declared, type Fields, Lesson } from './declared.js';
import { fillOmitted } from './decoder.js';
import { type Holder, isLeftOut } from './encoder.js';
import { guardCollection, guardField, guardMissingFields } from './guards.js';
import { type Inventory, isObject, membersOf, type Root } from './inventory.js';
import { contextOf, declarationOfContext } from './standard-state.js';

/** In the name of a field's cell, this parts it from the name of its object. */
export const BEFORE_FIELD = '\t';

const PLAIN: Holder = { isOwn: false, memory: undefined };

/**
 * The objects that last as long as their world, and so may be held by closures and by other objects. Each has a name,
 * and is restored in place. All other objects are made anew.
 */
export class Anchors {
  readonly tokens = new Map<object, number>();
  readonly objects = new Map<number, object>();
  readonly counters: { readonly counter: Counter; readonly token: number }[] = [];
  /** The user's configurations, and the states of their invariants. */
  readonly ownCells = new Map<Root, Cell>();
  private readonly omitting: [object, Declared][] = [];

  constructor(
    private readonly catalogue: Catalogue,
    private readonly cells: Cells,
    inventory: Inventory,
    lateSenders: readonly string[],
  ) {
    const { names, roots, parts, configs, ownStates, conductor } = inventory;
    for (const [object, name] of names) this.name(object, name);
    for (const { name, object } of roots) this.name(object, name);
    for (const { name, object, holder } of roots) this.guard(object, name, holder, true);
    for (const root of [configs, ...ownStates.values()]) this.addOwn(root);
    for (const { run, part } of conductor.world.processes) run.host = programHost(part.actor.snapshot.context);
    for (const { actor, holder } of parts) this.addPart(actor, holder, lateSenders, this.ownCells.get(configs));
    for (const actor of conductor.world.sim.actors.values()) this.addField(actor, 'halted', actor.name, PLAIN);
  }

  /** What a shared object leaves out, such as a cache, is of another state by now. */
  forgetOmitted(): void {
    for (const [object, declared] of this.omitting) fillOmitted(object, declared);
  }

  /** The lasting object that stands for each instance of a shared class that is given this name. */
  addShared(kind: Class, name: string, holder: Holder): object {
    const object: object = Object.create(kind.prototype);
    fillOmitted(object, kind.declared);
    if (kind.declared?.omit !== undefined) this.omitting.push([object, kind.declared]);
    for (const field of kind.declared?.counters ?? []) (object as Fields)[field] = 0;
    this.name(object, name);
    this.guard(object, name, holder, false);
    return object;
  }

  private name(object: object, name: string): void {
    const token = this.catalogue.atoms.token(Sort.Name + name);
    this.tokens.set(object, token);
    this.objects.set(token, object);
  }

  private guard(object: object, name: string, holder: Holder, goesDeeper: boolean): void {
    const { cells } = this;
    const kind = this.catalogue.classes.of(object);
    const { declared, form, prototype } = kind;
    for (const field of declared?.counters ?? [])
      this.counters.push({
        counter: [object, field],
        token: this.catalogue.atoms.token(`${Sort.Name}${name}.${field}`),
      });
    if (form !== Form.Fields) {
      const cell = cells.add(name, holder, this.inPlace([object]));
      guardCollection(object, () => cells.use(cell));
      return;
    }
    if (declared?.only?.length === 0) return;
    const whole = declared?.isWhole && cells.add(name, holder, this.inPlace([object]));
    const addField = (key: string): void => {
      if (declared !== undefined && isLeftOut(declared, key)) return;
      if (whole) guardField(object, key, () => cells.use(whole));
      else this.addField(object, key, name, holder);
    };
    // An invariant's closure may hold any object of its state. A class reaches its collections through its fields.
    for (const [key, member] of goesDeeper && !whole ? membersOf(object) : []) {
      if (this.tokens.has(member) || (declared !== undefined && isLeftOut(declared, key))) continue;
      const isHeld = prototype === Object.prototype && !Array.isArray(member);
      const kind = typeof member === 'function' ? undefined : this.catalogue.classes.of(member);
      if (kind?.isValue && !isHeld && kind.declared?.only === undefined) continue;
      this.name(member, `${name}.${key}`);
      if (typeof member !== 'function') this.guard(member, `${name}.${key}`, holder, true);
    }
    for (const key of Object.keys(object)) addField(key);
    guardMissingFields(object, addField);
  }

  private addField(object: object, key: string, owner: string, holder: Holder): void {
    const { cells } = this;
    const { declared } = this.catalogue.classes.of(object);
    const box = guardField(object, key, () => cells.use(cell));
    const cell = cells.add(owner + BEFORE_FIELD + key, holder, {
      save: (encoder) => encoder.field(object as Fields, key, box.value, declared),
      restore(decoder) {
        box.value = decoder.value();
      },
    });
  }

  private inPlace(objects: readonly object[]): Contents {
    const kinds = objects.map((object) => this.catalogue.classes.of(object));
    const clear = (object: Fields, { form, declared }: Class, isOwn: boolean): void => {
      for (const key of form !== Form.Fields || declared?.savesItself ? [] : Object.keys(object)) {
        if (declared !== undefined && isLeftOut(declared, key)) continue;
        if (isOwn) delete object[key];
        else object[key] = undefined;
      }
    };
    return {
      save(encoder) {
        for (const [at, object] of objects.entries()) encoder.contents(object, kinds[at]);
      },
      restore(decoder) {
        if (decoder.isAbsent) return;
        for (const [at, object] of objects.entries()) {
          if (Object.isFrozen(object)) decoder.contents(Array.isArray(object) ? [] : {}, kinds[at]);
          else {
            clear(object as Fields, kinds[at], !standsFor.has(Object.getPrototypeOf(object)));
            decoder.contents(object, kinds[at]);
          }
        }
      },
    };
  }

  /** The user's objects are left without guards. All that is there from the start is one cell. */
  private addOwn(root: Root): void {
    const objects: object[] = [];
    const visit = (object: object): void => {
      if (this.tokens.has(object)) return;
      this.name(object, `${root.name} ${objects.push(object)}`);
      for (const [, member] of membersOf(object)) visit(member);
    };
    visit(root.object);
    this.ownCells.set(root, this.cells.add(root.name, root.holder, this.inPlace(objects)));
  }

  private addPart(actor: Actor, holder: Holder, lateSenders: readonly string[], configs: Cell | undefined): void {
    const { cells } = this;
    const { machine } = actor.component;
    const declared = declarationOfContext(actor);
    const banks = banksOf(actor).filter(({ name }) => lateSenders.includes(name));
    // A program's host holds its process's context.
    const lasting: unknown = isA(actor.component, 'process') && actor.snapshot.context;
    const cell = cells.add(actor.name, holder, {
      save(encoder) {
        const { snapshot } = actor;
        if (holder.isOwn && Object.keys(childrenOf(snapshot)).length > 0)
          throw new Lesson({ unrestorable: `${actor.name} has children` });
        const { value, status, output, history } = placeOf(snapshot);
        for (const each of [value, status, output, history, ...sendersOf(banks)]) encoder.value(each);
        encoder.object(Object(contextOf(actor)), declared);
      },
      restore(decoder) {
        const [value, status, output, history] = [decoder.value(), decoder.value(), decoder.value(), decoder.value()];
        for (const bank of banks) bank.latestSender = decoder.value() as Socket | undefined;
        const context = isObject(lasting) ? decoder.valueInto(lasting) : Object(decoder.value());
        fillOmitted(context, declared);
        actor.resume(snapshotAt(machine, { value, status, output, history } as Place, context));
      },
    });
    guardField(actor, 'latest', () => {
      cells.use(cell);
      if (holder.isOwn && configs !== undefined) cells.use(configs);
    });
  }
}
