import type { AddressMap } from '../../hardware/physical-memory.js';
import type { AddressSpace, Mapping } from '../../kernel/memory/address-space.js';
import { PAGE_BYTES } from '../../units.js';
import { boundPages } from '../binding.js';

/** What did not fit in remote memory is the end of the bound pages, and is an ordinary buffer. */
function regionEnd(map: AddressMap, space: AddressSpace, mapping: Mapping): number {
  let [low, high] = [mapping.firstPage, mapping.firstPage + boundPages(mapping)];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    const frame = space.frameAt(middle);
    if (frame === undefined || map.isRemote(frame)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Which of a process's virtual addresses lie in remote regions. */
export class RegionMap {
  /** In ascending order: each region's first byte, then the first byte after it. */
  private readonly edges: readonly number[];

  constructor(map: AddressMap, space: AddressSpace) {
    this.edges = space.mappings.flatMap((mapping) => {
      const endPage = regionEnd(map, space, mapping);
      return endPage === mapping.firstPage ? [] : [mapping.firstPage * PAGE_BYTES, endPage * PAGE_BYTES];
    });
  }

  get isEmpty(): boolean {
    return this.edges.length === 0;
  }

  holds(address: number): boolean {
    return this.edgesUpTo(address) % 2 === 1;
  }

  /** How many strides start on the same side of every edge as the first. */
  stridesAlike(address: number, strideBytes: number): number {
    const passed = this.edgesUpTo(address);
    if (strideBytes > 0) return Math.ceil(((this.edges[passed] ?? Infinity) - address) / strideBytes);
    if (strideBytes === 0 || passed === 0) return Infinity;
    return Math.floor((this.edges[passed - 1] - address) / strideBytes) + 1;
  }

  private edgesUpTo(address: number): number {
    let count = 0;
    while (count < this.edges.length && this.edges[count] <= address) count++;
    return count;
  }
}
