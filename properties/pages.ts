import type { AddressSpace } from '../machines/kernel/memory/address-space.js';
import type { Offer } from '../machines/user/fifo.js';
import type { Inspected } from './invariant.js';

type Range = Pick<Offer, 'firstPage' | 'pages'>;

export function describePage(space: AddressSpace, page: number): string {
  const mapping = space.mappingAt(page);
  const where =
    mapping === undefined ? `virtual page ${page}` : `page ${page - mapping.firstPage} of "${mapping.name}"`;
  return `${space.identity.name}'s ${where}`;
}

export const countOf = (count: number, thing: string): string => `${count} ${thing}${count === 1 ? '' : 's'}`;

export const covers = (offer: Offer, space: AddressSpace, page: number): boolean =>
  page >= offer.firstPage && page < offer.firstPage + offer.pages && space.mappingAt(page)?.id === offer.mapping;

export function findPage(
  space: AddressSpace,
  ranges: readonly Range[],
  matches: (frame: number) => boolean,
): number | undefined {
  for (const range of ranges) {
    for (let page = range.firstPage, end = space.endOf(range); page < end; page++) {
      const frame = space.frameAt(page);
      if (frame !== undefined && matches(frame)) return page;
    }
  }
  return undefined;
}

/** A page that the monitor knows it may move out, and that would move: offered, local, unshared and unpinned. */
export function findEligiblePage(node: Inspected, space: AddressSpace, idleNs = 0): number | undefined {
  const { history, memory } = node;
  const { registrations, unread } = history.of(space.id);
  if (unread > 0) return undefined;
  const ranges = node.settings.transparent
    ? space.mappings.filter(
        ({ id, firstPage }) =>
          registrations.get(firstPage)?.mapping !== id || registrations.get(firstPage)?.hold === 'none',
      )
    : history.standing(space).filter(({ hold }) => hold === 'none');
  const nowNs = node.nowNs();
  return findPage(
    space,
    ranges,
    (frame) =>
      !memory.map.isRemote(frame) &&
      memory.frames.mapCounts[frame] === 1 &&
      history.holdsOn(frame) === 0 &&
      Math.max(0, nowNs - memory.frames.lastUseNs[frame]) >= idleNs,
  );
}

const NO_NUMBERS = new Int32Array(0);

/** A number for each virtual page of each process, 0 until it is set. */
export class PageNumbers {
  private readonly bySpace = new Map<AddressSpace, Int32Array>();
  /** Pages come in long runs from one process, so its numbers are kept at hand. */
  private latest: AddressSpace | undefined;
  private numbers: Int32Array = NO_NUMBERS;

  get(space: AddressSpace, page: number): number {
    const numbers = this.of(space);
    return page < numbers.length ? numbers[page] : 0;
  }

  set(space: AddressSpace, page: number, value: number): void {
    if (page >= this.of(space).length) {
      if (value === 0) return;
      const grown = new Int32Array(space.entries.length);
      grown.set(this.numbers);
      this.numbers = grown;
      this.bySpace.set(space, grown);
    }
    this.numbers[page] = value;
  }

  copy(from: AddressSpace, to: AddressSpace): void {
    this.bySpace.set(to, this.of(from).slice());
  }

  forget(space: AddressSpace): void {
    this.bySpace.delete(space);
    this.latest = undefined;
  }

  private of(space: AddressSpace): Int32Array {
    if (space !== this.latest) this.numbers = this.bySpace.get(space) ?? NO_NUMBERS;
    this.latest = space;
    return this.numbers;
  }
}
