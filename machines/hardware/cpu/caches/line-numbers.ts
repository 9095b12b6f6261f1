import { PAGE_LINE_SHIFT } from '../lines.js';

/** A region is 1 GiB, the largest cache, so a line's number keeps every bit that chooses its set. */
const REGION_SHIFT = 18;
/** The last of the 256 that fit in a tag would have lines numbered `ABSENT` and `STALE`. */
const MOST_REGIONS = 255;
/** The lines of page tables are numbered after all the frames. So many are enough for 64 GiB, and further ones share them. */
const TABLE_LINES = 1 << 21;

/**
 * Gives physical lines their 32-bit tags. A node with more lines than that numbers its regions as they come into use.
 * Past 255 GiB in use, regions share numbers, so a line may be taken for one that lies at the same place in another.
 * Such a false hit is rare, since a cache holds so small a part of 255 GiB.
 */
export class LineNumbers {
  /** How many frames have a number. */
  readonly frames: number;
  private readonly firstTableFrame: number;
  private readonly places: Map<number, number> | undefined;

  constructor(frames: number, hasTables = false) {
    this.firstTableFrame = Math.min(frames, MOST_REGIONS << REGION_SHIFT);
    this.frames = this.firstTableFrame + (hasTables ? TABLE_LINES >> PAGE_LINE_SHIFT : 0);
    this.places = this.firstTableFrame < frames ? new Map() : undefined;
  }

  /** Each space's tables start at a place of their own, and so do those of its huge pages. */
  ofTable(space: number, tableLine: number): number {
    const start = Math.imul(space + 0x101 * Math.floor(tableLine / TABLE_LINES), 0x9e3779b1) >>> 11;
    return ((this.firstTableFrame << PAGE_LINE_SHIFT) + ((start + tableLine) & (TABLE_LINES - 1))) | 0;
  }

  firstOf(frame: number): number {
    return (this.places === undefined ? frame : this.renumbered(frame, this.places)) << PAGE_LINE_SHIFT;
  }

  private renumbered(frame: number, places: Map<number, number>): number {
    const region = frame >>> REGION_SHIFT;
    const place = places.get(region) ?? places.size % MOST_REGIONS;
    places.set(region, place);
    return (place << REGION_SHIFT) | (frame & ((1 << REGION_SHIFT) - 1));
  }
}
