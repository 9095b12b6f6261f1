import { PRESENT, WRITABLE } from '../../hardware/translation.js';
import type { AddressSpace } from './address-space.js';
import { NOT_HUGE } from './frame.js';
import type { Memory } from './memory.js';
import { frameOf } from './page-entry.js';
import type { FrameRange, Zone } from './zone.js';

/**
 * A node's huge pages. Each frame of one has its own references, but is freed only with the whole, or by a split.
 * Until then a frame that nobody wants is stranded, and its page is on the deferred-split list.
 */
export class HugePages {
  readonly pages: number;
  /** The deferred-split list: by its first frame, how many frames each page strands. */
  readonly deferred = new Map<number, number>();
  /** The split scan's private list. Its reference keeps anyone else from splitting or freeing these. */
  readonly scanned = new Set<number>();

  constructor(
    private readonly memory: Memory,
    readonly order: number,
  ) {
    this.pages = 1 << order;
  }

  get strandsLocalFrames(): boolean {
    for (const head of this.deferred.keys()) if (!this.memory.map.isRemote(head)) return true;
    return false;
  }

  /** Of the page that a frame lies in, huge or not. */
  rangeOf(frame: number): FrameRange {
    const { frames } = this.memory;
    return { firstFrame: frames.headOf(frame), frames: frames.isHuge(frame) ? this.pages : 1 };
  }

  allocate(zone: Zone, within?: FrameRange): number | undefined {
    const head = zone.allocateBlock(this.order, within);
    if (head !== undefined) this.setPhase(head, head % this.pages);
    return head;
  }

  /** Whether the pages from this one on are one huge page, present and with the same rights throughout. */
  isMappedWhole(space: AddressSpace, firstPage: number): boolean {
    const first = space.entryAt(firstPage);
    const head = frameOf(first);
    if ((first & PRESENT) === 0 || !this.memory.frames.isHuge(head)) return false;
    for (let offset = 0; offset < this.pages; offset += space.alikeEntries(firstPage + offset, this.pages - offset)) {
      const entry = space.entryAt(firstPage + offset);
      if (frameOf(entry) !== head + offset || ((entry ^ first) & (PRESENT | WRITABLE)) !== 0) return false;
    }
    return true;
  }

  /** The frames, which are of huge pages, have lost their last references. */
  strand(first: number, count: number): void {
    const { frames } = this.memory;
    for (let frame = first, end = first + count; frame < end; ) {
      const head = frames.headOf(frame);
      const length = Math.min(head + this.pages, end) - frame;
      const stranded = (this.deferred.get(head) ?? 0) + length;
      if (stranded === this.pages && !this.scanned.has(head)) this.dissolve(head);
      else {
        frames.step(frame, length, 'strand');
        this.deferred.set(head, stranded);
      }
      frame += length;
    }
  }

  /** Leaves small pages, and frees the stranded frames. The caller has seen to the locks. */
  split(head: number): void {
    this.memory.probe?.wasSplit({ firstFrame: head, frames: this.pages });
    this.dissolve(head);
  }

  private dissolve(head: number): void {
    const { memory } = this;
    this.deferred.delete(head);
    this.setPhase(head, NOT_HUGE);
    memory.frames.each(head, this.pages, ({ references }, frame, count) => {
      if (references === 0) memory.free(frame, count);
    });
  }

  private setPhase(head: number, phase: number): void {
    this.memory.frames.edit(head, this.pages, (fields) => {
      fields.hugePhase = phase;
    });
  }
}
