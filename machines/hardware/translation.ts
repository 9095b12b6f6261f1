import type { CoreMask } from './core-mask.js';

/**
 * A page-table entry is 0, or a frame number above these flags. It may be wider than 32 bits, so `&` can test a flag,
 * but only `withBits` and `withoutBits` can change one.
 */
export const PRESENT = 1;
export const WRITABLE = 2;
/** The table walker sets these two. While a TLB holds an entry with one of them, it has no reason to set it again. */
export const ACCESSED = 8;
export const DIRTY = 16;
/** The difference between two entries that have the same flags and neighbouring frames. */
export const ENTRY_STEP = 64;

export const frameOf = (entry: number): number => Math.floor(entry / ENTRY_STEP);

export const withBits = (entry: number, bits: number): number => entry + (bits & ~entry);

export const withoutBits = (entry: number, bits: number): number => entry - (bits & entry);

/** An address space as the MMU sees it. The kernel owns it. */
export interface Translation {
  /** Unique on its node, and never reused. */
  readonly id: number;
  readonly residentPages: number;
  readonly cores: CoreMask;
  /** A huge page has 2 to this power of pages. It is 0 while the space has asked for none. */
  readonly hugeOrder: number;
  /** The tier that its page tables lie in. By default, the local one. */
  readonly tableTier?: number;
  /** Someone must hear of each touch as it happens. */
  readonly isSnooped?: true;
  /** The kernel may change an entry between any two quanta. */
  entryAt(page: number): number;
  /** How many pages from this one on, and `most` at most, are known to have the same flags and frames in a row. */
  alikeEntries(page: number, most: number): number;
  /** Sets accessed or dirty bits, as the table walker does. */
  mark(page: number, count: number, bits: number): void;
  /** Whether one entry maps the whole huge page that this page lies in. */
  isHuge(page: number): boolean;
  /** Resolves a hint fault with no call to the kernel, and returns what that takes. It is 0 if there must be a call. */
  takeHint?(page: number, nowNs: number): number;
  /**
   * By the end of a quantum, the cpu calls this for the pages that it has loaded from or stored to, with the frames
   * that its TLB gave. It keeps their accessed times and content tags, so the caches need only model time.
   */
  touch(page: number, frame: number, count: number, writes: boolean, nowNs: number): void;
}
