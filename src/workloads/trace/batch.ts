import { type AccessList, CONTINUED } from '../../../machines/hardware/accesses.js';
import { KiB, PAGE_BYTES } from '../../../machines/units.js';
import { BadRecord } from './bad-record.js';
import { PageNumbering } from './page-numbering.js';

/** Batches are cut by count, never where a read happened to end, so a result does not depend on how a file was saved. */
export const BATCH_ENTRIES = 64 * 1024;
const ACCESS_LIMIT_BYTES = 64 * KiB;
/** The record that fills a batch may go past its end, by an entry for each page of its accesses. */
const CAPACITY = BATCH_ENTRIES + ACCESS_LIMIT_BYTES / PAGE_BYTES + 1;
const OFFSET_MASK = PAGE_BYTES - 1;

/** The size to give an access whose record has none: it touches one line. */
export const UNKNOWN_SIZE = 1;

/** Gathers the next accesses of a trace, and packs their pages into one buffer that starts at `baseAddress`. */
export class Batch {
  readonly pages = new PageNumbering();
  /** Those that the trace has recorded so far, in all batches. */
  instructions = 0;
  private instructionsTaken = 0;
  private length = 0;
  private continuations = 0;
  private readonly addresses = new Float64Array(CAPACITY);
  private readonly flags = new Uint8Array(CAPACITY);
  private readonly sizes = new Uint16Array(CAPACITY);
  private readonly pageColours = new Uint16Array(CAPACITY);

  constructor(private readonly baseAddress: number) {}

  isFull(): boolean {
    return this.length >= BATCH_ENTRIES;
  }

  isEmpty(): boolean {
    return this.length === 0 && this.instructions === this.instructionsTaken;
  }

  /** `high` and `low` are the halves of the address, as signed 32-bit integers. */
  add(flags: number, high: number, low: number, sizeBytes: number): void {
    if ((low & OFFSET_MASK) + sizeBytes > PAGE_BYTES) this.addStraddling(flags, high, low, sizeBytes);
    else this.addEntry(flags, high, low, sizeBytes || UNKNOWN_SIZE);
  }

  /** Empties the batch into a list, which is valid until the next `add`. */
  take(uncached: boolean): AccessList {
    const { length, addresses, flags, sizes, pageColours } = this;
    const instructions = Math.max(this.instructions - this.instructionsTaken, length - this.continuations);
    this.instructionsTaken = this.instructions;
    this.length = 0;
    this.continuations = 0;
    return { kind: 'list', length, addresses, flags, sizes, instructions, pageColours, uncached };
  }

  private addEntry(flags: number, high: number, low: number, sizeBytes: number): void {
    const index = this.length++;
    const page = this.pages.numberOf(high, low & ~OFFSET_MASK);
    this.addresses[index] = this.baseAddress + page * PAGE_BYTES + (low & OFFSET_MASK);
    this.flags[index] = flags;
    this.sizes[index] = sizeBytes;
    this.pageColours[index] = low >>> 12;
  }

  private addStraddling(flags: number, high: number, low: number, sizeBytes: number): void {
    if (sizeBytes > ACCESS_LIMIT_BYTES) {
      throw new BadRecord(`an access of ${sizeBytes} bytes is larger than the limit of 64 KiB`);
    }
    const firstBytes = PAGE_BYTES - (low & OFFSET_MASK);
    this.addEntry(flags, high, low, firstBytes);
    const nextLow = (low + firstBytes) | 0;
    this.continuations++;
    this.add(flags | CONTINUED, nextLow === 0 ? (high + 1) | 0 : high, nextLow, sizeBytes - firstBytes);
  }
}
