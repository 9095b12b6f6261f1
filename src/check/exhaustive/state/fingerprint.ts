import { Actor as XStateActor } from 'xstate';
import { Digest } from '../../../engine/digest.js';
import { Atoms, Kind, Sort, TRUE, tokenOf } from './atoms.js';
import { banksOf, childrenOf, childState, placeOf, reading, sendersOf } from './chart-state.js';
import { type Class, Classes } from './classes.js';
import type { Declared } from './declared.js';
import { Encoder, type Holder } from './encoder.js';
import type { Inventory } from './inventory.js';
import { contextOf, declarationOfContext } from './standard-state.js';

/** Plain data that goes deeper than this may be a circle. */
const DEEPEST_TREE = 16;

/** Fingerprints can be compared only if they were made with the same one. */
export class Alphabet {
  readonly atoms = new Atoms();
  readonly classes = new Classes(this.atoms, [], false);
}

export interface FingerprintOptions {
  readonly alphabet?: Alphabet;
  /** The ports whose latest sender is state. */
  readonly lateSenders?: readonly string[];
  /** Plain data that two parts or messages share counts as two copies, as it does in a state that has been restored. */
  readonly copiesShared?: boolean;
}

/** Hashes all that decides a world's future: each part's chart and context, memory, and what is on its way. */
export class Fingerprinter extends Encoder {
  protected readonly stamp: (() => number) | undefined;
  private readonly seen = new Map<unknown, number>();
  private readonly seenPlain: Map<unknown, number>;
  private depth = 0;

  constructor(
    private readonly inventory: Inventory,
    private readonly options: FingerprintOptions = {},
    { atoms, classes } = options.alphabet ?? new Alphabet(),
  ) {
    super(atoms, classes);
    this.stamp = inventory.keepsCounters ? undefined : () => TRUE;
    this.seenPlain = options.copiesShared ? new Map() : this.seen;
  }

  fingerprint(): string {
    const digest = new Digest();
    this.eachPiece(() => this.addTo(digest));
    return digest.toString();
  }

  /** The hash of each part, and of each other holder of state, by its name. */
  pieces(): Map<string, string> {
    const pieces = new Map<string, string>();
    this.eachPiece((name) => pieces.set(name, this.addTo(new Digest()).toString()));
    return pieces;
  }

  /** Throws `Unreadable`. */
  add(value: unknown, digest: Digest): void {
    this.seen.clear();
    this.begin({ isOwn: true, memory: undefined });
    this.value(value);
    this.addTo(digest);
  }

  override object(object: object, declared?: Declared): void {
    this.depth++;
    if (object instanceof XStateActor && object._parent !== undefined) {
      const again = this.again(object, this.seen);
      if (again === undefined) this.value(childState(object));
      else this.put(again);
    } else super.object(object, declared);
    this.depth--;
  }

  protected named(object: object): number | undefined {
    const name = this.inventory.names.get(object);
    return name === undefined ? undefined : this.atoms.token(Sort.Name + name);
  }

  protected met(object: object, kind: Class): number | undefined {
    if (!kind.isValue) return this.again(object, this.seen);
    const mayChange = this.holder.isOwn && kind.declared === undefined && !('equals' in object);
    return mayChange || this.depth > DEEPEST_TREE ? this.again(object, this.seenPlain) : undefined;
  }

  /** Fields are made as they are first written, so their order means nothing. */
  protected override keysOf(object: object, kind: Class): PropertyKey[] {
    const keys = super.keysOf(object, kind);
    const hasOrder = this.holder.isOwn && kind.prototype === Object.prototype && this.depth > 1;
    return hasOrder || keys.some((key) => typeof key === 'symbol') ? keys : keys.sort();
  }

  /** Of a random id, all that matters is where else it is. */
  protected override text(text: string): void {
    if (this.inventory.conductor.outside.ids.has(text))
      this.put(this.again(text, this.seen) ?? tokenOf(Kind.Again, -1));
    else super.text(text);
  }

  private again(value: unknown, seen: Map<unknown, number>): number | undefined {
    const visit = seen.get(value);
    if (visit === undefined) seen.set(value, seen.size);
    return visit === undefined ? undefined : tokenOf(Kind.Again, 2 * visit + Number(seen === this.seen));
  }

  private begin(holder: Holder): void {
    if (this.seenPlain !== this.seen) this.seenPlain.clear();
    this.holder = holder;
    this.length = 0;
    this.depth = 0;
  }

  private addTo(digest: Digest): Digest {
    for (let at = 0; at < this.length; at++) digest.word(this.tokens[at]);
    return digest;
  }

  private eachPiece(done: (name: string) => void): void {
    const { parts, roots, ownStates, configs, conductor } = this.inventory;
    const { lateSenders = [] } = this.options;
    this.seen.clear();
    for (const { name, object, holder } of [...roots, ...ownStates.values(), configs]) {
      this.begin(holder);
      reading(name, '', () => this.value(object));
      done(name);
    }
    for (const { actor, holder } of parts) {
      const { name, snapshot } = actor;
      const senders = sendersOf(banksOf(actor).filter((bank) => lateSenders.includes(bank.name)));
      this.begin(holder);
      reading(name, '', () => this.value({ ...placeOf(snapshot), children: childrenOf(snapshot), senders }));
      reading(name, 'context', () => this.object(Object(contextOf(actor)), declarationOfContext(actor)));
      done(name);
    }
    this.begin({ isOwn: false, memory: undefined });
    for (const { halted } of conductor.world.sim.actors.values()) this.value(halted);
    done('the parts that have crashed');
  }
}
