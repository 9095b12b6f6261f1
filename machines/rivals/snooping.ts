import type { Translation } from '../hardware/translation.js';
import type { AddressSpace } from '../kernel/memory/address-space.js';

/** A burst does not say which pages its lines lie in. A part that must know learns it as the cpu touches them. */
export const snooped = (space: AddressSpace, snoop: (frame: number, writes: boolean) => void): Translation => ({
  id: space.id,
  get residentPages() {
    return space.residentPages;
  },
  cores: space.cores,
  get hugeOrder() {
    return space.hugeOrder;
  },
  entryAt: (page) => space.entryAt(page),
  alikeEntries: (page, most) => space.alikeEntries(page, most),
  mark: (page, count, bits) => space.mark(page, count, bits),
  isHuge: (page) => space.isHuge(page),
  isSnooped: true,
  touch(page, frame, count, writes, nowNs) {
    for (let offset = 0; offset < count; offset++) snoop(frame + offset, writes);
    space.touch(page, frame, count, writes, nowNs);
  },
});
