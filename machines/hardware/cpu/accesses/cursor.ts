import type { Lane } from '../../accesses.js';
import { MEMORY_SHIFT, PAST_L1, PAST_L2, READS, WRITES } from '../batch.js';
import type { Core } from '../core.js';
import { LINE_IN_PAGE, LINES_PER_BYTE, PAGES_PER_LINE } from '../lines.js';
import { FAULT } from '../translation/mmu.js';

export const UNTRANSLATED = -1;

/** A lane's place. One that runs downward is mirrored, so that every cursor counts up. */
export class Cursor {
  firstByte = 0;
  lastByte = 0;
  strideBytes = 0;
  private isMirrored = false;
  writes = false;
  private kind = READS;
  /** The first line that the lane has not looked up yet. */
  nextLine = 0;
  /** The first iteration of the latest step that it could not finish at one go. */
  interruptedIn = -1;
  page = UNTRANSLATED;
  frameLine = 0;
  flags = 0;

  /** The physical line of `nextLine`, for a lane that runs upward within its page. */
  get physicalLine(): number {
    return this.frameLine | (this.nextLine & LINE_IN_PAGE);
  }

  aim({ address, strideBytes, sizeBytes, writes, streaming }: Lane): void {
    this.isMirrored = strideBytes < 0;
    this.firstByte = strideBytes < 0 ? -address - sizeBytes : address;
    this.lastByte = this.firstByte + sizeBytes - 1;
    this.strideBytes = Math.abs(strideBytes);
    this.writes = writes;
    this.kind = !writes ? READS : streaming ? WRITES | PAST_L1 | PAST_L2 : WRITES;
    this.nextLine = this.lineAt(0);
    this.interruptedIn = -1;
    this.page = UNTRANSLATED;
  }

  lineAt(iteration: number): number {
    return Math.floor((this.firstByte + iteration * this.strideBytes) * LINES_PER_BYTE);
  }

  lastLineAt(iteration: number): number {
    return Math.floor((this.lastByte + iteration * this.strideBytes) * LINES_PER_BYTE);
  }

  virtualOf(line: number): number {
    return this.isMirrored ? -1 - line : line;
  }

  /** Translates the page of a line. False on a fault. */
  enter(line: number, core: Core): boolean {
    const page = Math.floor(this.virtualOf(line) * PAGES_PER_LINE);
    if (page === this.page) return true;
    const frame = core.translate(page, page, this.writes);
    if (frame === FAULT) return false;
    this.page = page;
    this.frameLine = core.caches.shared.numbers.firstOf(frame);
    this.flags = (core.memoryOf(frame) << MEMORY_SHIFT) | this.kind;
    return true;
  }

  flagsAt(virtualLine: number, core: Core): number {
    return this.writes ? this.flags | core.streaming(virtualLine) : this.flags;
  }
}
