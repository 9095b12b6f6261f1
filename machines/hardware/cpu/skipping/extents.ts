import { PAGE_BYTES } from '../../../units.js';
import type { Extent } from '../../accesses.js';
import type { Core } from '../core.js';
import { FAULT, frameFor } from '../translation/mmu.js';
import { bitsSetBy } from '../translation/touches.js';

/** Extents lie alike if their shares of remote pages round to the same one of so many steps. */
const PLACEMENT_STEPS = 64;
const PAGES_PER_BYTE = 1 / PAGE_BYTES;

/** A name for where the extents' pages lie. Undefined if one of them would fault. */
export function placementOf(extents: readonly Extent[], core: Core): string | undefined {
  const { space } = core.job;
  const { map } = core.config;
  let placement = '';
  for (const { address, sizeBytes, count, strideBytes, writes } of extents) {
    let pages = 0;
    let memories = 0;
    for (let range = 0, start = address; range < count; range++, start += strideBytes) {
      const end = Math.floor((start + sizeBytes - 1) * PAGES_PER_BYTE) + 1;
      for (let page = Math.floor(start * PAGES_PER_BYTE); page < end; ) {
        const frame = frameFor(space.entryAt(page), writes);
        if (frame === FAULT) return undefined;
        const length = map.sameTier(frame, space.alikeEntries(page, end - page));
        if (map.isFenced(frame, length)) return undefined;
        if (map.isRemote(frame)) memories += length * core.memoryOf(frame);
        pages += length;
        page += length;
      }
    }
    placement += ` ${memories === 0 ? 0 : Math.max(Math.round((PLACEMENT_STEPS * memories) / pages), 1)}`;
  }
  return placement;
}

const REMEMBERED_TOUCHES = 1 << 12;

/** Tells the kernel that pages are in use, but for any that is being moved just now. Most, only once a quantum. */
export class Toucher {
  /** Three numbers for each range that has been touched: its first page and direction, its end, and its quantum. */
  private touched: Float64Array | undefined;
  private quantumNs = -1;
  private core: Core | undefined;
  private quantum = 0;

  touchAll(extents: readonly Extent[], core: Core): void {
    this.touched ??= new Float64Array(3 * REMEMBERED_TOUCHES);
    if (core.startNs !== this.quantumNs || core !== this.core) this.quantum++;
    this.quantumNs = core.startNs;
    this.core = core;
    const { touched, quantum } = this;
    for (const { address, sizeBytes, count, strideBytes, writes } of extents) {
      for (let range = 0, start = address; range < count; range++, start += strideBytes) {
        const page = Math.floor(start * PAGES_PER_BYTE);
        const end = Math.floor((start + sizeBytes - 1) * PAGES_PER_BYTE) + 1;
        const touch = writes ? 2 * page + 1 : 2 * page;
        const slot = 3 * (touch & (REMEMBERED_TOUCHES - 1));
        if (touched[slot] === touch && touched[slot + 1] >= end && touched[slot + 2] === quantum) continue;
        touched[slot] = touch;
        touched[slot + 1] = end;
        touched[slot + 2] = quantum;
        touchRange(page, end, writes, core);
      }
    }
  }
}

function touchRange(first: number, end: number, writes: boolean, { job: { space }, mmu, startNs, config }: Core): void {
  for (let page = first; page < end; ) {
    const entry = space.entryAt(page);
    const count = space.alikeEntries(page, end - page);
    const frame = frameFor(entry, writes);
    if (frame !== FAULT && !config.map.isFenced(frame, count))
      mmu.touches.add(space, page, frame, count, writes, (~entry & bitsSetBy(writes)) !== 0, startNs);
    page += count;
  }
}
