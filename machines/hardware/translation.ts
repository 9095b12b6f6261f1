/** A page-table entry is 0, or a frame number above these flags. */
export const PRESENT = 1;
export const WRITABLE = 2;
export const FRAME_SHIFT = 4;

/** An address space as the MMU sees it. The kernel owns it. */
export interface Translation {
  /** Unique on its node, and never reused. */
  readonly id: number;
  /** By virtual page. The kernel may change or replace the array between any two quanta. */
  readonly entries: Int32Array;
  readonly residentPages: number;
  /**
   * The cpu calls this for the first load, and for the first store, that a quantum makes to a page. It keeps
   * the page's accessed time and its content tag, so the caches need only model time.
   */
  touch(page: number, writes: boolean, nowNs: number): void;
}
