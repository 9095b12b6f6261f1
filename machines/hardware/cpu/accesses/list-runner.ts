import { type AccessList, CONTINUED, LOAD, STORE } from '../../accesses.js';
import { LATEST_MISS, MEMORY_SHIFT, SAME_ACCESS, UNCACHED } from '../batch.js';
import type { Core } from '../core.js';
import { LINE_IN_PAGE, LINES_PER_BYTE, PAGE_LINE_SHIFT, PAGES_PER_LINE } from '../lines.js';
import { FAULT } from '../translation/mmu.js';

/** Translations that are kept at hand, by page and direction. A program seldom has more pages in play. */
const RECENT_PAGES = 64;

/** Turns a list of accesses into look-ups. An entry's flags are those of its look-up. */
export class ListRunner {
  private position = 0;
  private readonly recent = new Float64Array(RECENT_PAGES);
  private readonly frameLines = new Int32Array(RECENT_PAGES);
  private readonly memoryFlags = new Int32Array(RECENT_PAGES);

  restart(): void {
    this.position = 0;
  }

  /** Adds to the core's batch until it is full, a page faults, or the list ends. True if the list has ended. */
  fill(list: AccessList, core: Core): boolean {
    const { length, addresses, flags, sizes, pageColours, gaps, dependsOn, chained } = list;
    const { batch, counters } = core;
    const { recent, frameLines, memoryFlags } = this;
    const { lines, virtualLines, indexes, flags: kinds, workNs, capacity } = batch;
    let { length: filled, totalWorkNs } = batch;
    if (length === 0) totalWorkNs += list.instructions * core.instructionNs;
    const walksNs = batch.isOutOfOrder ? list.walksNs : undefined;
    const uncached = list.uncached ? UNCACHED : 0;
    const entryNs = (list.instructions * core.instructionNs) / length;
    const hasNeeds = batch.isOutOfOrder && (dependsOn !== undefined || chained === true);
    let { position } = this;
    let loads = 0;
    let stores = 0;
    batch.onAccess = list.onAccess;
    recent.fill(-1);
    for (; position < length; position++) {
      const address = addresses[position];
      const flag = flags[position];
      const writes = (flag & STORE) !== 0;
      const firstLine = Math.floor(address * LINES_PER_BYTE);
      const lastLine = uncached ? firstLine : Math.floor((address + sizes[position] - 1) * LINES_PER_BYTE);
      if (filled + 1 + Math.max(lastLine - firstLine, 0) > capacity) break;
      const page = Math.floor(firstLine * PAGES_PER_LINE);
      const colour = pageColours === undefined ? page : pageColours[position];
      const use = writes ? 2 * page + 1 : 2 * page;
      const slot = use & (RECENT_PAGES - 1);
      if (recent[slot] !== use) {
        batch.length = filled;
        batch.totalWorkNs = totalWorkNs;
        if (!this.translate(page, colour, use, core, walksNs === undefined)) break;
        totalWorkNs = batch.totalWorkNs;
      }
      if ((flag & CONTINUED) === 0) {
        loads += flag & LOAD;
        if (writes) stores++;
      }
      if (writes) core.willStore(address, sizes[position]);
      if (hasNeeds) batch.needs[filled] = dependsOn === undefined ? LATEST_MISS : dependsOn[position];
      if (walksNs !== undefined) batch.walkNs[filled] = walksNs[position];
      let kind = flag | uncached | memoryFlags[slot];
      let virtualLine = firstLine;
      do {
        const offset = virtualLine & LINE_IN_PAGE;
        const line = frameLines[slot] | offset;
        lines[filled] = line;
        virtualLines[filled] = virtualLine;
        indexes[filled] = pageColours === undefined ? line : (colour << PAGE_LINE_SHIFT) | offset;
        kinds[filled] = flag & LOAD ? kind : kind | core.streaming(virtualLine);
        workNs[filled++] = totalWorkNs;
        kind |= SAME_ACCESS;
      } while (++virtualLine <= lastLine);
      totalWorkNs += gaps === undefined ? entryNs : gaps[position] * core.instructionNs;
    }
    batch.length = filled;
    batch.totalWorkNs = totalWorkNs;
    this.position = position;
    counters.loads += loads;
    counters.stores += stores;
    return position >= length;
  }

  /** False on a fault. */
  private translate(page: number, colour: number, use: number, core: Core, walks: boolean): boolean {
    const frame = core.translate(page, colour, (use & 1) === 1, walks);
    if (frame === FAULT) return false;
    const slot = use & (RECENT_PAGES - 1);
    this.recent[slot] = use;
    this.frameLines[slot] = core.caches.shared.numbers.firstOf(frame);
    this.memoryFlags[slot] = core.memoryOf(frame) << MEMORY_SHIFT;
    return true;
  }
}
