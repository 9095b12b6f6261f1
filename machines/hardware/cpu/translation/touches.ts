import { ACCESSED, DIRTY, type Translation } from '../../translation.js';

export const bitsSetBy = (writes: boolean): number => (writes ? ACCESSED | DIRTY : ACCESSED);

/** Sets the accessed bits of pages in a row, and for a store the dirty bits. A huge page has one of each. */
export function markUsed(space: Translation, page: number, count: number, writes: boolean): void {
  const size = 1 << space.hugeOrder;
  const last = page + count - 1;
  const first = space.isHuge(page) ? page - (page % size) : page;
  space.mark(first, (space.isHuge(last) ? last - (last % size) + size : last + 1) - first, bitsSetBy(writes));
}

/** Gathers a quantum's touches of pages that lie in a row, so that the kernel hears of them at one go. */
export class Touches {
  private space: Translation | undefined;
  private page = 0;
  private frame = 0;
  private count = 0;
  private writes = false;
  private marks = false;
  private atNs = 0;

  /** With `marks`, the table walker has found that their entries lack the bits for such an access. */
  add(
    space: Translation,
    page: number,
    frame: number,
    count: number,
    writes: boolean,
    marks: boolean,
    nowNs: number,
  ): void {
    const follows = page === this.page + this.count && frame === this.frame + this.count;
    if (follows && space === this.space && writes === this.writes && marks === this.marks) {
      this.count += count;
      return;
    }
    this.tell();
    this.space = space;
    this.page = page;
    this.frame = frame;
    this.count = count;
    this.writes = writes;
    this.marks = marks;
    this.atNs = nowNs;
    if (space.isSnooped) this.tell();
  }

  tell(): void {
    const { space, page, count, writes } = this;
    if (space === undefined) return;
    this.space = undefined;
    if (this.marks) markUsed(space, page, count, writes);
    space.touch(page, this.frame, count, writes, this.atNs);
  }
}
