import { PAGE_BYTES } from '../../units.js';
import type { Extent } from '../accesses.js';
import type { Core } from './core.js';
import { FAULT, frameFor } from './mmu.js';

/** Extents lie alike if their shares of remote pages round to the same one of so many steps. */
const PLACEMENT_STEPS = 64;
const PAGES_PER_BYTE = 1 / PAGE_BYTES;

/** A name for where the extents' pages lie. Undefined if one of them would fault. */
export function placementOf(extents: readonly Extent[], core: Core): string | undefined {
  const { space } = core.job;
  let placement = '';
  for (const { address, sizeBytes, count, strideBytes, writes } of extents) {
    let pages = 0;
    let memories = 0;
    for (let range = 0, start = address; range < count; range++, start += strideBytes) {
      const lastPage = Math.floor((start + sizeBytes - 1) * PAGES_PER_BYTE) | 0;
      for (let page = (start * PAGES_PER_BYTE) | 0; page <= lastPage; page++, pages++) {
        const frame = frameFor(space, page, writes);
        if (frame === FAULT) return undefined;
        memories += core.memoryOf(frame);
      }
    }
    placement += ` ${memories === 0 ? 0 : Math.max(Math.round((PLACEMENT_STEPS * memories) / pages), 1)}`;
  }
  return placement;
}

/** Tells the kernel that the pages are in use, but for any that is being moved just now. */
export function touchAll(extents: readonly Extent[], { job: { space }, startNs }: Core): void {
  for (const { address, sizeBytes, count, strideBytes, writes } of extents) {
    for (let range = 0, start = address; range < count; range++, start += strideBytes) {
      const lastPage = Math.floor((start + sizeBytes - 1) * PAGES_PER_BYTE) | 0;
      for (let page = (start * PAGES_PER_BYTE) | 0; page <= lastPage; page++) {
        if (frameFor(space, page, writes) !== FAULT) space.touch(page, writes, startNs);
      }
    }
  }
}
