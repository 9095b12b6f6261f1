import { CoreMask } from '../../hardware/core-mask.js';
import { ACCESSED, type Translation } from '../../hardware/translation.js';
import type { Memory } from './memory.js';
import { frameOf, takesAway } from './page-entry.js';

/** Nothing is mapped near address 0, and a page is left between buffers, as glibc leaves one. */
const FIRST_PAGE = 16;
const GUARD_PAGES = 1;
const MOST_PAGES_AHEAD = 65_536;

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
  entries: Int32Array = new Int32Array(0);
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
  /** Those that were due in a tier that was full. */
  spilledPages = 0;
  /** The pages whose hint fault has been resolved, and not yet retried. */
  hinted: Set<number> | undefined;
  /** What `isHuge` has found, for each run of pages that is aligned as a huge one, until an entry of it changes. */
  private readonly hugeBlocks = new Map<number, boolean>();
  private writes = 0;

  constructor(
    readonly id: number,
    readonly identity: Identity,
    private readonly memory: Memory,
  ) {}

  entryAt(page: number): number {
    return page < this.entries.length ? this.entries[page] : 0;
  }

  /** Undefined for an untouched page. A page under migration is still at its old frame. */
  frameAt(page: number): number | undefined {
    const entry = this.entryAt(page);
    return entry === 0 ? undefined : frameOf(entry);
  }

  /** One past the last page of a range that can have a frame: a huge mapping may be mostly untouched. */
  endOf({ firstPage, pages }: Pick<Mapping, 'firstPage' | 'pages'>): number {
    return Math.min(firstPage + pages, this.entries.length);
  }

  wasAccessed(page: number): boolean {
    return (this.entryAt(page) & ACCESSED) !== 0;
  }

  pagesByTier(): number[] {
    const { map } = this.memory;
    const pages = [this.residentPages - this.remotePages, ...map.windows.map(() => 0)];
    if (map.windows.length === 1) pages[1] = this.remotePages;
    else if (this.remotePages > 0)
      for (const entry of this.entries) if (map.isRemote(frameOf(entry))) pages[map.tierOf(frameOf(entry))]++;
    return pages;
  }

  /** Of those that have a frame. */
  lastPageBelow(limit: number): number | undefined {
    for (let page = Math.min(limit, this.entries.length) - 1; page >= 0; page--)
      if (this.entries[page] !== 0) return page;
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

  /** The only way in which the kernel changes an entry. No TLB keeps the old one, unless the flush is `deferred`. */
  setEntry(page: number, entry: number, flush: 'now' | 'deferred' = 'now'): void {
    if (page >= this.entries.length) this.growTo(page);
    const before = this.entries[page];
    this.entries[page] = entry;
    if (flush === 'deferred') this.cores.defer(page);
    else if (takesAway(before, entry)) this.cores.invalidate(page);
    this.lookAgainAt(page);
    this.count(before, -1);
    this.count(entry, 1);
    if (this.remotePages > this.peakRemotePages) this.peakRemotePages = this.remotePages;
    this.memory.probe?.entryChanged(this, page, before, entry);
  }

  isHuge(page: number): boolean {
    if (this.hugeOrder === 0) return false;
    const block = page >> this.hugeOrder;
    const isHuge = this.hugeBlocks.get(block) ?? this.memory.huge.isMappedWhole(this, block << this.hugeOrder);
    this.hugeBlocks.set(block, isHuge);
    return isHuge;
  }

  lookAgainAt(page: number): void {
    if (this.hugeOrder > 0) this.hugeBlocks.delete(page >> this.hugeOrder);
  }

  touch(page: number, frame: number, writes: boolean, nowNs: number): void {
    const { map, frames, probe } = this.memory;
    frames.noteUse(frame, nowNs);
    this.hinted?.delete(page);
    if (map.isRemote(frame)) this.memory.remoteUses++;
    if (writes) map.writeTag(frame, this.newTag());
    probe?.accessed(this, page, frame, writes);
  }

  writeFromDevice(page: number, frame: number): void {
    this.memory.map.writeTag(frame, this.newTag());
    this.memory.probe?.accessed(this, page, frame, true);
  }

  /** Takes in the rest of the page's mapping at once, unless that is vast and so may never be touched. */
  private growTo(page: number): void {
    const { firstPage = page, pages = 1 } = this.mappingAt(page) ?? {};
    const wanted = Math.min(firstPage + pages, page + MOST_PAGES_AHEAD);
    const grown = new Int32Array(Math.max(wanted, 2 * this.entries.length, 2 * FIRST_PAGE));
    grown.set(this.entries);
    this.entries = grown;
  }

  /** Odd, so never a fresh page's 0, and unlike those of other processes and nodes. */
  private newTag(): number {
    return (Math.imul(this.id * 4099 + this.memory.map.node, 0x9e3779b1) + 2 * ++this.writes) | 1;
  }

  private count(entry: number, change: number): void {
    if (entry === 0) return;
    this.residentPages += change;
    if (this.memory.map.isRemote(frameOf(entry))) this.remotePages += change;
  }
}
