import { RunArray } from '../../runs/run-array.js';

/** As in Linux, the largest block is 2^10 frames. */
export const MAX_ORDER = 10;
const LARGEST = 1 << MAX_ORDER;
const NONE = -1;

/** The order of the largest block that can begin at a frame, and has no more than so many frames. */
const orderAt = (frame: number, most: number): number =>
  31 - Math.clz32(Math.min(most, (frame | LARGEST) & -(frame | LARGEST)));

/** Buddy free lists over frames 0 to `frames - 1`. Each list is last in, first out, so freed frames return soon. */
export class Buddy {
  freeFrames: number;
  private readonly heads: number[] = Array(MAX_ORDER + 1).fill(NONE);
  /** For each free block, its neighbours in its list, if it has any. */
  private readonly next = new Map<number, number>();
  private readonly previous = new Map<number, number>();
  /** For each frame, the order of the free block that it lies in. */
  private readonly orders = new RunArray<number>(NONE);
  /** The largest blocks from here on have never been used. They end their list, and need no links. */
  private fresh = 0;

  constructor(readonly frames: number) {
    this.freeFrames = frames;
    this.orders.fill(0, this.freshEnd, MAX_ORDER);
    this.linkAll(this.freshEnd, frames);
  }

  /** The first of 2 to the `wanted` power of frames, or undefined when no such block is free. */
  allocate(wanted = 0): number | undefined {
    const order = this.smallestOrder(wanted);
    return order === undefined ? undefined : this.take(order, 1 << wanted);
  }

  /** Up to `most` frames in a row: the first of those that so many calls of `allocate` would give. */
  allocateRun(most: number): [first: number, count: number] | undefined {
    const order = this.smallestOrder(0);
    if (order === undefined) return undefined;
    const count = Math.min(most, 1 << order);
    return [this.take(order, count), count];
  }

  free(first: number, count = 1): void {
    for (let frame = first, end = first + count; frame < end; ) {
      const order = orderAt(frame, end - frame);
      this.merge(frame, order);
      frame += 1 << order;
    }
    this.freeFrames += count;
  }

  /** Takes one frame that is free off the lists, wherever it lies. */
  withdraw(frame: number): void {
    const order = this.orders.get(frame);
    const block = frame - (frame % (1 << order));
    for (; this.fresh <= block && this.fresh < this.freshEnd; this.fresh += LARGEST) this.link(this.fresh, MAX_ORDER);
    this.unlink(block, order);
    this.orders.fill(frame, 1, NONE);
    this.linkAll(block, frame);
    this.linkAll(frame + 1, block + (1 << order));
    this.freeFrames--;
  }

  isFree(frame: number): boolean {
    return this.orders.get(frame) !== NONE;
  }

  /** How many frames from this one on, and `most` at most, are known to be all free, or all in use. */
  alike(frame: number, most: number): number {
    return this.orders.alike(frame, most);
  }

  hasBlock(order: number): boolean {
    return this.smallestOrder(order) !== undefined;
  }

  /** Free blocks by order: a line of /proc/buddyinfo. */
  blockCounts(): number[] {
    return this.heads.map((head, order) => {
      let count = order === MAX_ORDER ? (this.freshEnd - this.fresh) / LARGEST : 0;
      for (let block = head; block !== NONE && count <= this.frames; block = this.next.get(block) ?? NONE) count++;
      return count;
    });
  }

  private get freshEnd(): number {
    return this.frames - (this.frames % LARGEST);
  }

  private smallestOrder(least: number): number | undefined {
    for (let order = least; order <= MAX_ORDER; order++) if (this.heads[order] !== NONE) return order;
    return least <= MAX_ORDER && this.fresh < this.freshEnd ? MAX_ORDER : undefined;
  }

  /** Takes the first frames of the block that heads a list, and leaves the rest of it free. */
  private take(order: number, count: number): number {
    const isFresh = this.heads[order] === NONE;
    const block = isFresh ? this.fresh : this.heads[order];
    if (isFresh) this.fresh += LARGEST;
    else this.unlink(block, order);
    this.orders.fill(block, count, NONE);
    this.linkAll(block + count, block + (1 << order));
    this.freeFrames -= count;
    return block;
  }

  private merge(first: number, least: number): void {
    let block = first;
    let order = least;
    for (; order < MAX_ORDER && this.orders.get(block ^ (1 << order)) === order; order++) {
      this.unlink(block ^ (1 << order), order);
      block &= ~(1 << order);
    }
    this.link(block, order);
  }

  private linkAll(first: number, end: number): void {
    for (let block = first; block < end; ) {
      const order = orderAt(block, end - block);
      this.link(block, order);
      block += 1 << order;
    }
  }

  private link(block: number, order: number): void {
    const head = this.heads[order];
    this.heads[order] = block;
    this.orders.fill(block, 1 << order, order);
    if (head === NONE) return;
    this.next.set(block, head);
    this.previous.set(head, block);
  }

  private unlink(block: number, order: number): void {
    const next = this.next.get(block);
    const previous = this.previous.get(block);
    if (previous === undefined) this.heads[order] = next ?? NONE;
    else {
      setOrDelete(this.next, previous, next);
      this.previous.delete(block);
    }
    if (next === undefined) return;
    setOrDelete(this.previous, next, previous);
    this.next.delete(block);
  }
}

function setOrDelete(links: Map<number, number>, block: number, to: number | undefined): void {
  if (to === undefined) links.delete(block);
  else links.set(block, to);
}
