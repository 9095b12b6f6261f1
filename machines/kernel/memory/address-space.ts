import { CoreMask } from '../../hardware/core-mask.js';
import { TAG_STEP } from '../../hardware/physical-memory.js';
import { ACCESSED, ENTRY_STEP, PRESENT, type Translation, withBits } from '../../hardware/translation.js';
import { RampArray } from '../../runs/ramp-array.js';
import { RunSet } from '../../runs/run-set.js';
import type { Frame } from './frame.js';
import type { Group } from './group.js';
import type { Memory } from './memory.js';
import { frameOf, takesAway } from './page-entry.js';
import type { Region, Side } from './regions.js';
import { Regions } from './regions.js';
import type { FrameRange } from './zone.js';

/** Nothing is mapped near address 0, and a page is left between buffers, as glibc leaves one. */
const FIRST_PAGE = 16;
const GUARD_PAGES = 1;

export interface PageRange {
  readonly firstPage: number;
  readonly pages: number;
}

/** So many pages of a range, from one of them on, as far as it goes. */
export const partOf = ({ firstPage, pages }: PageRange, from = 0, count = Infinity): PageRange => ({
  firstPage: firstPage + from,
  pages: Math.min(count, pages - from),
});

/** Pages in a row that have frames in a row. */
export interface Extent extends FrameRange {
  readonly firstPage: number;
}

/** A buffer's range of virtual pages. A forked child shares it. Its id is never reused, though its pages are. */
export interface Mapping {
  readonly id: number;
  readonly name: string;
  readonly firstPage: number;
  readonly pages: number;
  /** Its faults take huge pages where they can. */
  readonly isHuge: boolean;
}

export interface Identity {
  readonly name: string;
  readonly pid: number;
  readonly priority: number;
}

export class AddressSpace implements Translation {
  /** In order of address. */
  mappings: Mapping[] = [];
  residentPages = 0;
  remotePages = 0;
  peakRemotePages = 0;
  /** Counts the changes that a monitor did not itself ask for. */
  revision = 0;
  readonly cores = new CoreMask();
  hugeOrder = 0;
  /** The tier of each of a run of pages, over and over. Undefined if its pages are all to be local. */
  interleave: readonly number[] | undefined;
  tableTier: number | undefined;
  group: Group | undefined;
  /** Those that were due in a tier that was full. */
  spilledPages = 0;
  /** The pages whose hint fault has been resolved, and not yet retried. */
  hinted: Set<number> | undefined;
  /** Pages whose data is lost. They have no entry, and a fault on one is a bus error: Linux's hwpoison entries. */
  readonly lost = new RunSet();
  /** What its threads have spent in hint faults that their cores took in place. */
  hintNs = 0;
  private readonly entries = new RampArray(ENTRY_STEP);
  private surveyed: Regions | undefined;
  private writes = 0;

  constructor(
    readonly id: number,
    readonly identity: Identity,
    private readonly memory: Memory,
  ) {}

  entryAt(page: number): number {
    return this.entries.get(page);
  }

  alikeEntries(page: number, most: number): number {
    return this.entries.alike(page, most);
  }

  /** As `alikeEntries`, for pages whose frames are also alike, and have been used alike. */
  alikePages(page: number, most: number): number {
    const count = this.alikeEntries(page, most);
    const frame = count > 1 ? this.frameAt(page) : undefined;
    return frame === undefined ? count : this.memory.frames.alikeInUse(frame, count);
  }

  /** Calls back for each run of like entries in a range that has frames. The callback may change those entries. */
  eachRun({ firstPage, pages }: PageRange, visit: (entry: number, page: number, count: number) => void): void {
    for (let page = firstPage, end = firstPage + pages; page < end; ) {
      const entry = this.entryAt(page);
      const count = entry === 0 ? this.alikeEntries(page, end - page) : this.alikeFrames(entry, page, end - page);
      if (entry !== 0) visit(entry, page, count);
      page += count;
    }
  }

  extentsOf(range: PageRange): Extent[] {
    const extents: Extent[] = [];
    this.eachRun(range, (entry, firstPage, frames) => extents.push({ firstPage, firstFrame: frameOf(entry), frames }));
    return extents;
  }

  regionsOf(range: PageRange, side: Side): Iterable<Region> {
    this.surveyed ??= new Regions(this, this.memory);
    return this.surveyed.within(range, side);
  }

  /** Undefined for an untouched page. A page under migration is still at its old frame. */
  frameAt(page: number): number | undefined {
    const entry = this.entryAt(page);
    return entry === 0 ? undefined : frameOf(entry);
  }

  wasAccessed(page: number): boolean {
    return (this.entryAt(page) & ACCESSED) !== 0;
  }

  isPresent(page: number): boolean {
    return (this.entryAt(page) & PRESENT) !== 0;
  }

  pagesByTier(): number[] {
    const { map } = this.memory;
    const pages = [this.residentPages - this.remotePages, ...map.windows.map(() => 0)];
    if (map.windows.length === 1) pages[1] = this.remotePages;
    else if (this.remotePages > 0)
      for (const { firstFrame, frames } of this.mappings.flatMap((mapping) => this.extentsOf(mapping)))
        if (map.isRemote(firstFrame)) pages[map.tierOf(firstFrame)] += frames;
    return pages;
  }

  /** Of those that have a frame. */
  lastPageBelow(limit: number): number | undefined {
    if (limit > 0 && this.entryAt(limit - 1) !== 0) return limit - 1;
    for (const { firstPage, pages } of this.mappings.toReversed()) {
      const last = this.extentsOf({ firstPage, pages: Math.min(pages, limit - firstPage) }).at(-1);
      if (last !== undefined) return last.firstPage + last.frames - 1;
    }
    return undefined;
  }

  mappingNamed(name: string): Mapping {
    const mapping = this.mappings.find((candidate) => candidate.name === name);
    if (mapping === undefined) throw new Error(`${this.identity.name} has no buffer "${name}"`);
    return mapping;
  }

  mappingAt(page: number): Mapping | undefined {
    return this.mappings.find(({ firstPage, pages }) => page >= firstPage && page < firstPage + pages);
  }

  /** Takes the lowest gap that fits, so a freed buffer's addresses are used again. */
  addMapping(id: number, name: string, pages: number, isHuge: boolean): Mapping {
    const alignment = isHuge ? this.memory.huge.pages : 1;
    const aligned = (page: number): number => Math.ceil(page / alignment) * alignment;
    let firstPage = aligned(FIRST_PAGE);
    let slot = 0;
    for (; slot < this.mappings.length; slot++) {
      const above = this.mappings[slot];
      if (firstPage + pages + GUARD_PAGES <= above.firstPage) break;
      firstPage = aligned(above.firstPage + above.pages + GUARD_PAGES);
    }
    const mapping = { id, name, firstPage, pages, isHuge };
    if (isHuge) this.hugeOrder = this.memory.huge.order;
    this.mappings.splice(slot, 0, mapping);
    return mapping;
  }

  /**
   * The only way in which the kernel changes entries. The pages must be alike, and get frames in a row from that of
   * `entry` on. No TLB keeps the old entries, unless the flush is `deferred`.
   */
  setEntries(page: number, count: number, entry: number, flush: 'now' | 'deferred' = 'now'): void {
    const before = this.entryAt(page);
    this.entries.fill(page, count, entry);
    if (flush === 'deferred') this.cores.defer(page, count);
    else if (takesAway(before, entry)) this.cores.invalidate(page, count);
    this.surveyed?.forget(page, count);
    this.count(before, -count);
    this.count(entry, count);
    if (this.remotePages > this.peakRemotePages) this.peakRemotePages = this.remotePages;
    this.memory.probe?.entriesChanged(this, page, count, before, entry);
  }

  /** Changes the flags of those pages of a range that have frames. */
  rewrite(firstPage: number, pages: number, change: (entry: number) => number, flush?: 'deferred'): void {
    this.eachRun({ firstPage, pages }, (entry, page, count) => this.setEntries(page, count, change(entry), flush));
  }

  mark(page: number, count: number, bits: number): void {
    for (let each = page, end = page + count; each < end; ) {
      const length = this.alikeEntries(each, end - each);
      this.entries.fill(each, length, withBits(this.entryAt(each), bits));
      each += length;
    }
  }

  isHuge(page: number): boolean {
    return this.hugeOrder > 0 && this.memory.huge.isMappedWhole(this, page - (page & (this.memory.huge.pages - 1)));
  }

  takeHint(page: number, nowNs: number): number {
    return this.memory.hints.takeInPlace(this, page, nowNs);
  }

  touch(page: number, frame: number, count: number, writes: boolean, nowNs: number): void {
    const { memory, hinted } = this;
    memory.frames.noteUse(frame, count, nowNs);
    this.surveyed?.forget(page, count);
    if (memory.spaces.size > 1 && memory.frames.find(frame, count, isShared) !== undefined)
      for (const sharer of memory.spaces.values()) sharer.surveyed?.forget(page, count);
    for (let offset = 0; offset < count && hinted?.size; offset++) hinted.delete(page + offset);
    if (memory.map.isRemote(frame + count - 1)) memory.remoteUses += count;
    if (writes) this.write(page, frame, count);
    else memory.probe?.accessed(this, page, frame, count, false);
  }

  /** By a core or a device, which takes the pages to be in these frames. */
  write(page: number, frame: number, count: number): void {
    // Odd, so never a fresh page's 0, and unlike those of other processes and nodes.
    const firstTag = Math.imul(this.id * 4099 + this.memory.map.node, 0x9e3779b1) | 1;
    this.memory.map.writeTags(frame, count, firstTag + TAG_STEP * (this.writes + 1));
    this.writes += count;
    this.memory.probe?.accessed(this, page, frame, count, true);
  }

  private alikeFrames(entry: number, page: number, most: number): number {
    return this.memory.frames.alike(frameOf(entry), this.alikeEntries(page, most));
  }

  private count(entry: number, change: number): void {
    if (entry === 0) return;
    this.residentPages += change;
    if (this.memory.map.isRemote(frameOf(entry))) this.remotePages += change;
  }
}

const isShared = ({ mapCount }: Frame): boolean => mapCount > 1;
