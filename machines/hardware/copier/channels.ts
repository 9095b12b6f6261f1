import { PAGE_BYTES } from '../../units.js';
import type { CopierShape } from '../platform.js';

/** The size in frames of each page among these, huge or not. */
export function descriptorsOf(frames: readonly number[], headOf: (frame: number) => number): number[] {
  const sizes: number[] = [];
  let lastHead = -1;
  for (const frame of frames) {
    const head = headOf(frame);
    if (head === lastHead) sizes[sizes.length - 1]++;
    else sizes.push(1);
    lastHead = head;
  }
  return sizes;
}

/**
 * Gives each descriptor whole to the channel that is free first, and notes in `freeNs` when each is free again. The
 * read of a page is half of its channel's work, and the write is the other half.
 */
export function dealOut(
  descriptors: readonly number[],
  freeNs: number[],
  { bandwidth, descriptorNs }: CopierShape,
  nowNs: number,
): { channels: number; spanNs: number } {
  const used = new Set<number>();
  let endNs = nowNs;
  for (const frames of descriptors) {
    const channel = freeNs.indexOf(Math.min(...freeNs));
    freeNs[channel] = Math.max(freeNs[channel], nowNs) + (descriptorNs + (frames * PAGE_BYTES * 1e9) / bandwidth) / 2;
    endNs = Math.max(endNs, freeNs[channel]);
    used.add(channel);
  }
  return { channels: used.size, spanNs: endNs - nowNs };
}
