import type { AddressMap } from '../../physical-memory.js';
import { cyclesToNs, lastLevelOf, type Platform, walksCaches } from '../../platform.js';
import { DIRTY, frameOf, PRESENT, type Translation, WRITABLE, withBits } from '../../translation.js';
import { ABSENT, Cache } from '../caches/cache.js';
import { PAGE_BITS, Tlb } from './tlb.js';
import { bitsSetBy, markUsed, Touches } from './touches.js';

export const FAULT = -1;
export const NO_TABLE_LINE = -1;
/** A line of the page table holds eight entries. */
export const TABLE_LINE_SHIFT = 3;
const WALK_CACHE_SETS = 16;
const WALK_CACHE_WAYS = 4;

/** The frame behind a page, or `FAULT`. */
export function frameFor(entry: number, writes: boolean): number {
  const needed = writes ? PRESENT | WRITABLE : PRESENT;
  return (entry & needed) === needed ? frameOf(entry) : FAULT;
}

/** A core's TLB and table walker. An access that hits in the TLB never looks at the page table. */
export class Mmu {
  readonly tlb: Tlb;
  readonly touches = new Touches();
  /** What the latest translation took. */
  costNs = 0;
  /** The line of the page table that it has yet to read through the caches. */
  tableLine = NO_TABLE_LINE;
  private readonly readsCaches: boolean;
  private readonly walkCache = new Cache(WALK_CACHE_SETS, WALK_CACHE_WAYS, false);
  /** For each entry, the quanta of its latest load and its latest store. */
  private readonly touchedIn: Int32Array;
  private readonly walkNs: number;
  private readonly coldWalkNs: number;
  private quantum = 0;

  constructor(
    platform: Platform,
    /** An access to a frame that is fenced off ends in a machine check, which the kernel gets as a fault. */
    private readonly map: Pick<AddressMap, 'isFenced'>,
  ) {
    const { entries, walkCycles, coldWalkCycles, walkers } = platform.tlb;
    this.readsCaches = walksCaches(platform);
    // An in-order core takes every such line to lie in its last level.
    const cachedCycles = walkers && !platform.outOfOrder ? lastLevelOf(platform).latencyCycles : 0;
    this.tlb = new Tlb(platform.tlb);
    this.touchedIn = new Int32Array(2 * entries);
    this.walkNs = cyclesToNs(platform, walkCycles);
    this.coldWalkNs = cyclesToNs(platform, walkCycles + coldWalkCycles + cachedCycles);
  }

  beginQuantum({ cores, hugeOrder }: Translation): void {
    this.quantum = (this.quantum % 0x3fffffff) + 1;
    this.tlb.switchTo(cores, hugeOrder);
  }

  /** The page's frame, or `FAULT`. Tells the kernel of the access, once a quantum. */
  translate(space: Translation, page: number, colour: number, writes: boolean, nowNs: number): number {
    const { tlb, touchedIn } = this;
    this.costNs = 0;
    this.tableLine = NO_TABLE_LINE;
    if (!(page >= 0)) return FAULT;
    let slot = tlb.find(page, colour);
    if (slot === ABSENT && space.hugeOrder > 0 && (tlb.findHuge(page) !== ABSENT || space.isHuge(page)))
      return this.translateHuge(space, page, writes, nowNs);
    let marks = false;
    if (!this.serves(slot, writes)) {
      const entry = space.entryAt(page);
      if (frameFor(entry, writes) === FAULT) return this.fault(slot);
      if (slot === ABSENT) {
        slot = tlb.insert(page, colour);
        touchedIn[2 * slot] = 0;
        touchedIn[2 * slot + 1] = 0;
        this.walk(page);
      }
      tlb.entries[slot] = withBits(entry, bitsSetBy(writes));
      marks = tlb.entries[slot] !== entry;
    }
    const frame = frameOf(tlb.entries[slot]);
    const record = writes ? 2 * slot + 1 : 2 * slot;
    if (marks || touchedIn[record] !== this.quantum) {
      if (this.map.isFenced(frame)) return this.fault(slot);
      touchedIn[record] = this.quantum;
      this.touches.add(space, page, frame, 1, writes, marks, nowNs);
    }
    return frame;
  }

  private translateHuge(space: Translation, page: number, writes: boolean, nowNs: number): number {
    const { tlb } = this;
    const offset = page & ((1 << space.hugeOrder) - 1);
    let slot = tlb.findHuge(page);
    if (!this.serves(slot, writes)) {
      const entry = space.entryAt(page);
      if (frameFor(entry, writes) === FAULT) return this.fault(slot);
      if (!space.isHuge(page)) {
        tlb.drop(slot);
        return this.translate(space, page, page, writes, nowNs);
      }
      if (slot === ABSENT) {
        slot = tlb.insertHuge(page);
        // The tables of huge pages are few, and must not be taken for those of the first small ones.
        this.walk((page >>> space.hugeOrder) | (1 << PAGE_BITS));
      }
      if ((~entry & bitsSetBy(writes)) !== 0) markUsed(space, page, 1, writes);
      tlb.entries[slot] = space.entryAt(page - offset);
    }
    const frame = frameOf(tlb.entries[slot]) + offset;
    if (this.map.isFenced(frame)) return this.fault(slot);
    this.touches.add(space, page, frame, 1, writes, false, nowNs);
    return frame;
  }

  /** The first store through an entry goes back to the page table, to set its dirty bit. */
  private serves(slot: number, writes: boolean): boolean {
    return slot !== ABSENT && (!writes || (~this.tlb.entries[slot] & (WRITABLE | DIRTY)) === 0);
  }

  private fault(slot: number): number {
    this.tlb.drop(slot);
    return FAULT;
  }

  private walk(entry: number): void {
    const { walkCache } = this;
    const tableLine = entry >>> TABLE_LINE_SHIFT;
    const set = walkCache.setOf(tableLine);
    const isCached = walkCache.find(set, tableLine) !== ABSENT;
    if (!isCached) walkCache.insert(set, tableLine, 0);
    if (!isCached && this.readsCaches) this.tableLine = tableLine;
    this.costNs = isCached ? this.walkNs : this.coldWalkNs;
  }
}
