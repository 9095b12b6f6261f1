import type { AddressMap } from '../../physical-memory.js';
import { cyclesToNs, type Platform } from '../../platform.js';
import { FRAME_SHIFT, PRESENT, type Translation, WRITABLE } from '../../translation.js';
import { ABSENT, Cache } from '../caches/cache.js';

export const FAULT = -1;
/** A line of the page table holds eight entries. */
const TABLE_LINE_SHIFT = 3;
const WALK_CACHE_SETS = 16;
const WALK_CACHE_WAYS = 4;

/** 0 for the node's own memory, and 1 more than its number for a window. */
export function memoryOf(map: AddressMap, frame: number): number {
  if (!map.isRemote(frame)) return 0;
  const { windows } = map;
  let memory = 1;
  while (memory < windows.length && frame >= windows[memory].firstFrame) memory++;
  return memory;
}

/** The frame behind a page, or `FAULT`. */
export function frameFor({ entries }: Translation, page: number, writes: boolean): number {
  const entry = page >= 0 && page < entries.length ? entries[page] : 0;
  const needed = writes ? PRESENT | WRITABLE : PRESENT;
  return (entry & needed) === needed ? entry >>> FRAME_SHIFT : FAULT;
}

/** A core's TLB and table walker. Entries are tagged by frame, so a page that has moved misses without a flush. */
export class Mmu {
  private readonly tlb: Cache;
  private readonly walkCache = new Cache(WALK_CACHE_SETS, WALK_CACHE_WAYS, false);
  /** For each entry, the quanta of its latest load and its latest store. */
  private readonly touchedIn: Int32Array;
  private readonly walkNs: number;
  private readonly coldWalkNs: number;
  private quantum = 0;

  constructor(platform: Platform) {
    const { entries, ways, walkCycles, coldWalkCycles } = platform.tlb;
    this.tlb = new Cache(entries / ways, ways, false);
    this.touchedIn = new Int32Array(2 * entries);
    this.walkNs = cyclesToNs(platform, walkCycles);
    this.coldWalkNs = cyclesToNs(platform, walkCycles + coldWalkCycles);
  }

  beginQuantum(): void {
    this.quantum = (this.quantum % 0x3fffffff) + 1;
  }

  /** Tells the kernel of the access, once a quantum. Returns the time that the walk takes, if one is needed. */
  use(space: Translation, page: number, colour: number, frame: number, writes: boolean, nowNs: number): number {
    const { tlb, touchedIn } = this;
    const set = tlb.setOf(colour);
    let slot = tlb.find(set, frame);
    let costNs = 0;
    if (slot === ABSENT) {
      slot = tlb.insert(set, frame, 0);
      touchedIn[2 * slot] = 0;
      touchedIn[2 * slot + 1] = 0;
      costNs = this.walk(page >>> TABLE_LINE_SHIFT);
    }
    const record = writes ? 2 * slot + 1 : 2 * slot;
    if (touchedIn[record] !== this.quantum) {
      touchedIn[record] = this.quantum;
      space.touch(page, writes, nowNs);
    }
    return costNs;
  }

  private walk(tableLine: number): number {
    const { walkCache } = this;
    const set = walkCache.setOf(tableLine);
    if (walkCache.find(set, tableLine) !== ABSENT) return this.walkNs;
    walkCache.insert(set, tableLine, 0);
    return this.coldWalkNs;
  }
}
