// A recording as a page policy sees it: for each short step of time, the pages that were used, and what went to memory.
// The survey writes it once, to a file, and each policy then runs on it with no caches to simulate.
import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onFile } from '../../files/file-error.js';
import type { Recording } from '../../workloads/recording/recording.js';
import { makeScratch } from '../recorder/scratch.js';

/** DAMON looks 20 times in a period, and must not take a page that is used in every step for an idle one. */
const STEPS_A_PERIOD = 50;
/** Threads take steps in turn, so even a short recording needs many. */
const LEAST_STEPS = 256;
const MOST_VISITS = 2 ** 16;
/** A page with more lines than this in one step gets another visit. */
const MOST_LINES = 64;
/** Round trips are kept in these parts of one. */
export const PARTS_A_TRIP = 256;
const VISIT_BYTES = 8;
/** A program's set-up is over once it has touched this share of its pages. */
const SET_UP_SHARE = 0.99;

export interface Step {
  readonly offset: number;
  readonly visits: number;
  /** What the survey takes it to last with nothing remote. */
  readonly timeNs: number;
}

export interface Digest {
  /** Of a file with no name, which goes however the process ends. Its threads share the descriptor. */
  readonly descriptor: number;
  readonly steps: readonly Step[];
  /** The steps before this one are the program's set-up. */
  readonly setUpSteps: number;
}

/** One step's visits, in the order in which it first uses each page. The columns share one buffer, as in the file. */
function columnsOf(
  buffer: ArrayBuffer,
  visits: number,
): { pages: Int32Array; tripParts: Uint16Array; reads: Uint8Array; writes: Uint8Array } {
  return {
    pages: new Int32Array(buffer, 0, visits),
    tripParts: new Uint16Array(buffer, 4 * visits, visits),
    reads: new Uint8Array(buffer, 6 * visits, visits),
    writes: new Uint8Array(buffer, 7 * visits, visits),
  };
}

export function readStep({ descriptor }: Digest, { offset, visits }: Step): ReturnType<typeof columnsOf> {
  const bytes = new Uint8Array(VISIT_BYTES * visits);
  if (readSync(descriptor, bytes, 0, bytes.length, offset) < bytes.length) throw new Error('the digest is cut short');
  return columnsOf(bytes.buffer, visits);
}

export class DigestWriter {
  private readonly steps: Step[] = [];
  private readonly descriptor: number;
  private readonly columns = columnsOf(new ArrayBuffer(VISIT_BYTES * MOST_VISITS), MOST_VISITS);
  /** For each page, 1 more than the number of its latest visit among all that there have been. */
  private readonly latest: Float64Array;
  private readonly longestNs: number;
  private readonly mostAccesses: number;
  private untouchedPages: number;
  private setUpSteps = 0;
  private earlierVisits = 0;
  /** Of the open step. */
  private visits = 0;
  private accesses = 0;
  private timeNs = 0;

  constructor({ pages, misses }: Recording, periodNs: number) {
    const { folder, remove } = makeScratch(tmpdir());
    this.descriptor = onFile(tmpdir(), 'write', () => openSync(join(folder, 'digest'), 'w+'));
    remove();
    this.latest = new Float64Array(pages.count);
    this.longestNs = periodNs / STEPS_A_PERIOD;
    this.mostAccesses = misses / LEAST_STEPS;
    this.untouchedPages = Math.floor(SET_UP_SHARE * pages.count);
  }

  spend(timeNs: number): void {
    this.timeNs += timeNs;
  }

  /** An access that hits in the caches has no round trips. It still sets an accessed bit, or takes a hint fault. */
  use(page: number, roundTrips: number): void {
    if (this.timeNs >= this.longestNs || ++this.accesses > this.mostAccesses) this.endStep();
    this.add(page, roundTrips, roundTrips > 0 ? this.columns.reads : undefined);
  }

  /** A line has become dirty, and so will be written back. */
  write(page: number, roundTrips: number): void {
    this.add(page, roundTrips, this.columns.writes);
  }

  finish(): Digest {
    this.endStep();
    const { descriptor, steps, setUpSteps } = this;
    return { descriptor, steps, setUpSteps };
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private add(page: number, roundTrips: number, lines: Uint8Array | undefined): void {
    let at = this.latest[page] - 1 - this.earlierVisits;
    if (at < 0 || lines?.[at] === MOST_LINES) at = this.beginVisit(page);
    this.columns.tripParts[at] += Math.round(roundTrips * PARTS_A_TRIP);
    if (lines !== undefined) lines[at]++;
  }

  private beginVisit(page: number): number {
    if (this.visits === MOST_VISITS) this.endStep();
    if (this.latest[page] === 0 && this.untouchedPages-- > 0) this.setUpSteps = this.steps.length + 1;
    this.columns.pages[this.visits++] = page;
    this.latest[page] = this.earlierVisits + this.visits;
    return this.visits - 1;
  }

  private endStep(): void {
    const { visits, timeNs } = this;
    if (visits === 0) return;
    for (const column of Object.values(this.columns)) {
      onFile(tmpdir(), 'write', () => writeFileSync(this.descriptor, column.subarray(0, visits)));
      column.fill(0, 0, visits);
    }
    this.steps.push({ offset: VISIT_BYTES * this.earlierVisits, visits, timeNs });
    this.earlierVisits += visits;
    [this.visits, this.accesses, this.timeNs] = [0, 0, 0];
  }
}
