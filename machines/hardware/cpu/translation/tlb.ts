import type { CoreMask } from '../../core-mask.js';
import type { Platform } from '../../platform.js';
import { ABSENT, Cache, STALE } from '../caches/cache.js';

/** A tag is an ASID, then whether the page is huge, then the low bits of the page's number. */
export const PAGE_BITS = 25;
const HUGE = 1 << PAGE_BITS;
const PAGE_MASK = HUGE - 1;
const ASID_SHIFT = PAGE_BITS + 1;
const ASIDS = 32;

type Translated = readonly [space: CoreMask, page: number, entry: number, hugeOrder: number];

/** A core's copies of page-table entries. It trusts each until it is evicted or invalidated. */
export class Tlb {
  /** By slot. That of a huge page is the entry of its first page. */
  readonly entries: Float64Array;
  /** The number of its core. */
  core = 0;
  /** The time that shootdowns have taken from the core's thread, since its quantum began. */
  interruptedNs = 0;
  private readonly cache: Cache;
  /** By slot: the whole number of its first page. Two pages with the same tag push each other out. */
  private readonly pages: Float64Array;
  /** By ASID, which are given out in turn. */
  private readonly owners: CoreMask[] = [];
  private asidsGiven = 0;
  private current = 0;
  private hugeOrder = 0;
  /** A trace's page lies in the set of its original address, which the kernel does not know. */
  private hasColours = false;

  constructor({ entries, ways }: Platform['tlb']) {
    this.cache = new Cache(entries / ways, ways, false);
    this.entries = new Float64Array(entries);
    this.pages = new Float64Array(entries);
  }

  /** Each page that a core could reach with no walk, and the entry that it would go by. A huge page gives its first. */
  translationsOf(space: CoreMask): [page: number, entry: number][] {
    const asid = this.owners.indexOf(space);
    const found: [number, number][] = [];
    this.cache.tags.forEach((tag, slot) => {
      if (asid >= 0 && tag >> ASID_SHIFT === asid) found.push([this.pages[slot], this.entries[slot]]);
    });
    return found;
  }

  /** What it holds, in an order that does not depend on the slots. */
  save(): Translated[] {
    const held: Translated[] = [];
    this.cache.tags.forEach((tag, slot) => {
      if (tag < 0) return;
      held.push([
        this.owners[tag >> ASID_SHIFT],
        this.pages[slot],
        this.entries[slot],
        tag & HUGE ? this.hugeOrder : 0,
      ]);
    });
    return held.sort(([, page, entry], [, otherPage, otherEntry]) => page - otherPage || entry - otherEntry);
  }

  restore(held: readonly Translated[]): void {
    this.cache.tags.fill(ABSENT);
    this.cache.ends.fill(0);
    this.owners.length = 0;
    for (const [space, page, entry, hugeOrder] of held) {
      if (!this.owners.includes(space)) this.owners.push(space);
      this.current = this.owners.indexOf(space) << ASID_SHIFT;
      this.hugeOrder ||= hugeOrder;
      this.entries[hugeOrder === 0 ? this.insert(page, page) : this.insertHuge(page)] = entry;
    }
    this.asidsGiven = this.owners.length;
  }

  switchTo(space: CoreMask, hugeOrder: number): void {
    let asid = this.owners.indexOf(space);
    if (asid < 0) {
      asid = this.asidsGiven++ % ASIDS;
      this.forget(this.owners[asid]);
      this.owners[asid] = space;
    }
    this.current = asid << ASID_SHIFT;
    this.hugeOrder ||= hugeOrder;
    space.enter(this);
  }

  /** Like the next three, it returns a slot or `ABSENT`. */
  find(page: number, colour: number): number {
    return this.lookUp(colour, this.current | (page & PAGE_MASK), page);
  }

  findHuge(page: number, asid = this.current): number {
    if (this.hugeOrder === 0) return ABSENT;
    const block = page >>> this.hugeOrder;
    return this.lookUp(block, asid | HUGE | (block & PAGE_MASK), page - (page & ((1 << this.hugeOrder) - 1)));
  }

  insert(page: number, colour: number): number {
    this.hasColours ||= colour !== page;
    return this.put(colour, this.current | (page & PAGE_MASK), page);
  }

  insertHuge(page: number): number {
    const block = page >>> this.hugeOrder;
    return this.put(block, this.current | HUGE | (block & PAGE_MASK), page - (page & ((1 << this.hugeOrder) - 1)));
  }

  drop(slot: number): void {
    if (slot !== ABSENT) this.cache.tags[slot] = STALE;
  }

  invalidate(space: CoreMask, page: number): void {
    if (this.hasColours) this.forget(space);
    const asid = this.owners.indexOf(space) << ASID_SHIFT;
    if (asid < 0) return;
    this.drop(this.lookUp(page, asid | (page & PAGE_MASK), page));
    this.drop(this.findHuge(page, asid));
  }

  forget(space: CoreMask): void {
    const asid = this.owners.indexOf(space);
    const { tags } = this.cache;
    for (let slot = 0; asid >= 0 && slot < tags.length; slot++) if (tags[slot] >> ASID_SHIFT === asid) this.drop(slot);
  }

  private lookUp(index: number, tag: number, page: number): number {
    const slot = this.cache.find(this.cache.setOf(index), tag);
    if (slot === ABSENT || this.pages[slot] === page) return slot;
    this.drop(slot);
    return ABSENT;
  }

  private put(index: number, tag: number, page: number): number {
    const slot = this.cache.insert(this.cache.setOf(index), tag, 0);
    this.pages[slot] = page;
    return slot;
  }
}
