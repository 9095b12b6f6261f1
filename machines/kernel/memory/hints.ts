import { RING_RECORDS, type Sighting } from '../../hardware/pmu.js';
import { PRESENT, withBits } from '../../hardware/translation.js';
import type { AddressSpace, PageRange } from './address-space.js';
import type { Memory } from './memory.js';
import { frameOf, isAbsent, isMigrating } from './page-entry.js';

/** So many of a node's hint faults go to the allocator as messages. One costs as much to simulate as 1,000 accesses. */
const FAULTS_BY_MESSAGE = 256;

/** Changes the entries of pages in a row, and of all of any huge page among them, but for those under migration. Returns how many. */
export function rewriteWhole(
  memory: Memory,
  space: AddressSpace,
  range: PageRange,
  change: (entry: number) => number,
): number {
  const pageAround = (page: number): PageRange => {
    const frame = space.frameAt(page);
    if (frame === undefined) return { firstPage: page, pages: 1 };
    const { firstFrame, frames } = memory.huge.rangeOf(frame);
    return { firstPage: page - (frame - firstFrame), pages: frames };
  };
  const [{ firstPage }, last] = [pageAround(range.firstPage), pageAround(range.firstPage + range.pages - 1)];
  let entries = 0;
  space.eachRun({ firstPage, pages: last.firstPage + last.pages - firstPage }, (entry, page, count) => {
    const isOutside = page + count <= range.firstPage || page >= range.firstPage + range.pages;
    // A huge page may have lost a part, and a small one have taken its place.
    if (isOutside && !memory.frames.isHuge(frameOf(entry))) return;
    if (isMigrating(entry) || change(entry) === entry) return;
    space.setEntries(page, count, change(entry));
    entries += count;
  });
  return entries;
}

/** Hint faults, on entries that are neither present nor migrating. */
export class Hints {
  entriesArmed = 0;
  faults = 0;
  /** What the handler takes. */
  faultNs = 0;
  /** Those that the monitor has yet to read. */
  readonly ring: (Sighting & { readonly atNs: number })[] = [];

  constructor(private readonly memory: Memory) {}

  isArmed(entry: number): boolean {
    return this.entriesArmed > 0 && isAbsent(entry) && !isMigrating(entry);
  }

  take(space: AddressSpace, page: number, atNs: number): void {
    rewriteWhole(this.memory, space, { firstPage: page, pages: 1 }, (entry) => withBits(entry, PRESENT));
    this.faults++;
    this.memory.watchingNs += this.faultNs;
    if (this.ring.length < RING_RECORDS) this.ring.push({ space: space.id, page, atNs });
  }

  /** A core runs the handler within its quantum. Returns the time that it takes, or 0 if the kernel must be called. */
  takeInPlace(space: AddressSpace, page: number, atNs: number): number {
    if (this.faults < FAULTS_BY_MESSAGE || !this.isArmed(space.entryAt(page))) return 0;
    this.take(space, page, atNs);
    space.hintNs += this.faultNs;
    return this.faultNs;
  }
}
