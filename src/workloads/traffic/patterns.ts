import {
  type AccessList,
  type Interval,
  LOAD,
  STORE,
  STREAMING,
  type Sweep,
} from '../../../machines/hardware/accesses.js';
import { LINE_BYTES, pagesIn } from '../../../machines/units.js';
import { DOUBLE_BYTES, extent, load, store, sweep } from '../loops/loops.js';

/** One thread's part of the buffer, and what it does there. */
export interface Region {
  readonly address: number;
  readonly lines: number;
  readonly writeShare: number;
  readonly streaming: boolean;
  readonly random: () => number;
}

/** So many lines of a pattern. Without extents, they are too few to stand for the pages that they might touch. */
type Piece = Pick<Interval, 'work' | 'accesses'> & Partial<Pick<Interval, 'extents'>>;

export interface Pattern {
  /** The lines of a piece that is worth sampling. */
  readonly intervalLines: number;
  /** The next piece, of so many lines at most. */
  next(lines: number): Piece;
}

const INTERVAL_LINES = 16_384;
const LIST_LINES = 512;
const WORDS_A_LINE = LINE_BYTES / DOUBLE_BYTES;
const INSTRUCTIONS_A_WORD = 2;
/** A multiply, a 64-bit division and a loop over eight words. Fitted: one thread's random reads on Turin. */
const INSTRUCTIONS_A_RANDOM_LINE = 64;
/** A scattered piece has touched nearly every page once it has so many lines for each. */
const LINES_TO_COVER_A_PAGE = 4;

/** Says how many of each next so many lines are written, so that the share is kept however they are cut. */
function writesAmong(share: number): (lines: number) => number {
  let owed = 0;
  return (lines) => {
    owed += share * lines;
    const written = Math.min(Math.round(owed), lines);
    owed -= written;
    return written;
  };
}

function sequential({ address, lines, writeShare, streaming }: Region): Pattern {
  const writes = writesAmong(writeShare);
  let position = 0;
  return {
    intervalLines: INTERVAL_LINES,
    next(most) {
      const work = Math.min(most, lines - position);
      const written = writes(work);
      const start = address + position * LINE_BYTES;
      const parts = [
        { count: work - written, lane: load(start, DOUBLE_BYTES) },
        { count: written, lane: store(start + (work - written) * LINE_BYTES, DOUBLE_BYTES, DOUBLE_BYTES, streaming) },
      ].filter(({ count }) => count > 0);
      position = (position + work) % lines;
      return {
        work,
        extents: parts.map(({ count, lane }) => extent(lane.address, count * LINE_BYTES, lane.writes)),
        accesses: (): Sweep[] =>
          parts.map(({ count, lane }) => sweep(count * WORDS_A_LINE, INSTRUCTIONS_A_WORD, [lane])),
      };
    },
  };
}

function scattered(region: Region, nextLine: () => number, isChase: boolean): Pattern {
  const { address, lines, writeShare, streaming } = region;
  const writes = writesAmong(writeShare);
  const columns = {
    addresses: new Float64Array(LIST_LINES),
    flags: new Uint8Array(LIST_LINES),
    sizes: new Uint16Array(LIST_LINES).fill(isChase ? DOUBLE_BYTES : LINE_BYTES),
    dependsOn: isChase ? new Uint16Array(LIST_LINES).fill(1) : undefined,
  };
  // A chase must read a line, even one that it writes.
  const written = isChase ? LOAD | STORE : streaming ? STORE | STREAMING : STORE;
  function* lists(work: number): Generator<AccessList> {
    for (let left = work; left > 0; left -= LIST_LINES) {
      const length = Math.min(left, LIST_LINES);
      for (let i = 0; i < length; i++) {
        columns.addresses[i] = address + nextLine() * LINE_BYTES;
        columns.flags[i] = writeShare > 0 && writes(1) > 0 ? written : LOAD;
      }
      yield { kind: 'list', length, instructions: length * (isChase ? 1 : INSTRUCTIONS_A_RANDOM_LINE), ...columns };
    }
  }
  const coveringLines = LINES_TO_COVER_A_PAGE * pagesIn(lines * LINE_BYTES);
  const extents = [extent(address, lines * LINE_BYTES, writeShare > 0)];
  return {
    intervalLines: Math.max(INTERVAL_LINES, coveringLines),
    next: (work) => ({ work, extents: work >= coveringLines ? extents : undefined, accesses: () => lists(work) }),
  };
}

/** Visits each of so many lines once a lap, with no table: a counter of full period, whose bits are then mixed. */
function cycleOf(lines: number, random: () => number): () => number {
  const bits = Math.max(Math.ceil(Math.log2(lines)), 2);
  const mask = 2 ** bits - 1;
  const half = bits >> 1;
  let counter = Math.floor(random() * lines);
  return () => {
    for (;;) {
      counter = (Math.imul(counter, 1664525) + 1013904223) & mask;
      const mixed = Math.imul(counter ^ (counter >>> half), 0x9e3779b1) & mask;
      const line = mixed ^ (mixed >>> half);
      if (line < lines) return line;
    }
  };
}

export const PATTERNS = {
  sequential,
  random: (region: Region): Pattern => scattered(region, () => Math.floor(region.random() * region.lines), false),
  chase: (region: Region): Pattern => scattered(region, cycleOf(region.lines, region.random), true),
};
