import { LINE_BYTES } from '../../units.js';
import { type AccessList, CONTINUED, LOAD, STORE } from '../accesses.js';
import { type Core, LINE_IN_PAGE, PAGE_LINE_SHIFT } from './core.js';
import { FAULT } from './mmu.js';

const LINES_PER_BYTE = 1 / LINE_BYTES;

function bypassCaches({ timeline }: Core, flags: number, memory: number): number {
  if (flags & LOAD) timeline.demand(false, memory);
  if (flags & STORE) timeline.toMemory(memory);
  return 2;
}

/** Takes a list of accesses through the caches, one by one. */
export class ListRunner {
  private position = 0;
  /** How many caches the latest access has missed so far: it may go on in the next entry. */
  private missed = 0;

  load(list: AccessList, core: Core): void {
    this.position = 0;
    if (list.length === 0) core.timeline.nowNs += list.instructions * core.instructionNs;
  }

  /** True if the list has ended; false if the quantum has, or on a fault. */
  run(list: AccessList, core: Core): boolean {
    const { length, addresses, flags, sizes, pageColours } = list;
    const { timeline, counters } = core;
    const uncached = list.uncached === true;
    const entryNs = (list.instructions * core.instructionNs) / length;
    let { position, missed } = this;
    let [loads, stores, l1Misses, l2Misses] = [0, 0, 0, 0];
    let [loadedPage, storedPage, loadedFrame, storedFrame] = [-1, -1, 0, 0];
    while (position < length) {
      const address = addresses[position];
      const flag = flags[position];
      const writes = (flag & STORE) !== 0;
      const firstLine = (address * LINES_PER_BYTE) | 0;
      const page = firstLine >> PAGE_LINE_SHIFT;
      const colour = pageColours === undefined ? page : pageColours[position];
      let frame = writes ? storedFrame : loadedFrame;
      if (page !== (writes ? storedPage : loadedPage)) {
        frame = core.translate(page, colour, writes);
        if (frame === FAULT) break;
        if (writes) {
          storedPage = page;
          storedFrame = frame;
        } else {
          loadedPage = page;
          loadedFrame = frame;
        }
      }
      if ((flag & CONTINUED) === 0) {
        missed = 0;
        loads += flag & LOAD;
        if (writes) stores++;
      }
      if (writes) core.willStore(address, sizes[position]);
      const memory = core.memoryOf(frame);
      const lastLine = uncached ? firstLine : ((address + sizes[position] - 1) * LINES_PER_BYTE) | 0;
      let virtualLine = firstLine;
      do {
        const offset = virtualLine & LINE_IN_PAGE;
        const line = (frame << PAGE_LINE_SHIFT) | offset;
        const index = pageColours === undefined ? line : (colour << PAGE_LINE_SHIFT) | offset;
        const depth = uncached
          ? bypassCaches(core, flag, memory)
          : core.access(line, index, virtualLine, writes, memory, (flag & LOAD) !== 0);
        if (depth > missed) {
          if (missed === 0) l1Misses++;
          if (depth === 2) l2Misses++;
          missed = depth;
        }
      } while (++virtualLine <= lastLine);
      timeline.nowNs += entryNs;
      position++;
      if (timeline.isOver) break;
    }
    this.position = position;
    this.missed = missed;
    counters.loads += loads;
    counters.stores += stores;
    counters.l1Misses += l1Misses;
    counters.l2Misses += l2Misses;
    return position >= length;
  }
}
