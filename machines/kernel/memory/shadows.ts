import { disown } from './frame.js';
import type { Memory } from './memory.js';
import type { FrameRange, Section } from './zone.js';

/** The remote frames that promoted pages have kept, so that they can go back with no copy. Each has one reference. */
export class Shadows {
  /** By the page's own frame, oldest first. */
  private readonly byFrame = new Map<number, number>();

  constructor(private readonly memory: Memory) {}

  get size(): number {
    return this.byFrame.size;
  }

  of(frame: number): number | undefined {
    return this.byFrame.size === 0 ? undefined : this.byFrame.get(frame);
  }

  /** How many frames from this one on, and `most` at most, have no shadow. */
  lackedBy(frame: number, most: number): number {
    let count = this.byFrame.size === 0 ? most : 0;
    while (count < most && !this.byFrame.has(frame + count)) count++;
    return count;
  }

  /** The shadows must have no reference left but the isolation's, which they take over. */
  keep(frame: number, shadow: number, count: number): void {
    for (let offset = 0; offset < count; offset++) this.byFrame.set(frame + offset, shadow + offset);
    this.memory.step(shadow, count, 'keepShadow', disown);
    this.memory.migration.sectionOf(shadow).shadows += count;
  }

  /** Hands the shadow over, with its reference. */
  take(frame: number): number | undefined {
    const shadow = this.of(frame);
    if (shadow === undefined) return undefined;
    this.byFrame.delete(frame);
    this.memory.migration.sectionOf(shadow).shadows--;
    return shadow;
  }

  /** Returns whether any of the pages had one. */
  drop(first: number, count = 1): boolean {
    const { size } = this;
    for (let frame = first; frame < first + count && this.size > 0; frame++) {
      const shadow = this.take(frame);
      if (shadow === undefined) continue;
      this.memory.step(shadow, 1, 'dropShadow');
      this.memory.release(shadow, 1);
    }
    return this.size < size;
  }

  dropOldest(within?: FrameRange): boolean {
    for (const [frame, shadow] of this.byFrame)
      if (this.memory.migration.sectionOf(shadow).gives(within)) return this.drop(frame);
    return false;
  }

  dropWithin(section: Section): void {
    for (const [frame, shadow] of this.byFrame) if (section.holds(shadow)) this.drop(frame);
  }
}
