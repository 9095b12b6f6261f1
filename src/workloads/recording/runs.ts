import { PREFETCH } from '../../../machines/hardware/accesses.js';
import type { Pace } from '../../../machines/hardware/pace.js';
import { LINES_PER_PAGE } from '../../../machines/units.js';
import { damaged, Fields, type Section, type SectionFile } from './format.js';

/** The recorder writes no more in one chunk. */
export const CHUNK_MISSES = 32768;

const SIGNALS = 1;
const FOLLOWS_ALL = 2;
const WAITS = 8;
const ACCESS_FLAGS = 7;
/** A head that neither loads nor stores repeats its lane's latest miss, but for a new step or gap. */
const WHOLE = 3;
const NEW_STEP = 4;
const NEW_GAP = 8;
const LANES = 16;
const PACE_UNIT = 1024;
/** From a miss's two marks to its flags. */
const MARK_SHIFT = 6;
/** What is kept of each lane's latest miss. */
const LINE = 0;
const STEP = 1;
const GAP = 2;
const FLAGS = 3;
const WAIT = 4;
const LANE_FIELDS = 5;

/** What one thread did between two switches. */
export interface Run {
  readonly thread: number;
  readonly misses: number;
  readonly instructions: number;
  /** Its place in the MISS section. */
  readonly from: number;
  readonly to: number;
  /** It begins once that thread of its process has given so many signals. Thread 0 is none. */
  readonly awaitedThread: number;
  readonly awaitedSignals: number;
  /** It begins after all earlier chunks, of any process. */
  readonly followsAll: boolean;
  /** It ends with a signal. */
  readonly signals: boolean;
  /** These are from a CORE section. There are two bits for each miss: `STEERS` and `STOPS`. */
  readonly pace?: Pace;
  readonly marks?: Uint8Array;
  /** For each miss that is a prefetch, how far it lies beyond the one before. */
  readonly prefetches?: readonly number[];
}

export interface ChunkHead {
  readonly timeUs: number;
  readonly window: number;
  readonly residentPages: number;
  readonly unrecordedInstructions: number;
  readonly runs: readonly Run[];
}

/** Reads a RUNS section. */
export function readChunkHead(fields: Fields, file: string): ChunkHead {
  const next = (): number => fields.number();
  const head = { timeUs: next(), window: next(), residentPages: next(), unrecordedInstructions: next() };
  const runs: Run[] = [];
  for (let from = 0; fields.hasMore; from = runs[runs.length - 1].to) {
    const [thread, misses, instructions, to] = [next(), next(), next(), from + next()];
    const [awaitedThread, awaitedSignals, marks] = [next(), next(), next()];
    if (misses > CHUNK_MISSES) throw damaged(file, `a run has ${misses} misses`);
    const [followsAll, signals] = [(marks & FOLLOWS_ALL) !== 0, (marks & SIGNALS) !== 0];
    runs.push({ thread, misses, instructions, from, to, awaitedThread, awaitedSignals, followsAll, signals });
  }
  return { ...head, runs };
}

/** The runs of a chunk, with what its CORE section knows of each. */
export function withCore(runs: readonly Run[], file: SectionFile, core: Section | undefined): readonly Run[] {
  if (core === undefined) return runs;
  // A copy, since the file's buffer serves the next read.
  const fields = new Fields(Buffer.from(file.contentOf(core)), file.name);
  const next = (): number => fields.number() / PACE_UNIT;
  const paced = runs.map((run) => {
    const pace = [next(), next(), next(), next()] as const;
    return { ...run, pace: pace[0] > 0 ? pace : undefined, marks: fields.bytesOf(Math.ceil(run.misses / 4)) };
  });
  if (!fields.hasMore) return paced;
  return paced.map((run) => {
    const prefetches: number[] = [];
    for (let left = fields.number(); left > 0; left--) prefetches.push(fields.number());
    return { ...run, prefetches };
  });
}

/** The misses of one run. */
export class Misses {
  /** A page's place in `Pages`, times the lines in a page, plus the line. */
  readonly lines: Int32Array;
  /** As in an `AccessList`. */
  readonly flags: Uint8Array;
  /** The instructions since the miss before. */
  readonly gaps: Uint32Array;
  /** How many misses back is the one that its address comes from, or 0. */
  readonly waits: Uint8Array;
  private readonly lanes = new Int32Array(LANES * LANE_FIELDS);

  constructor(readonly capacity: number) {
    this.lines = new Int32Array(capacity);
    this.flags = new Uint8Array(capacity);
    this.gaps = new Uint32Array(capacity);
    this.waits = new Uint8Array(capacity);
  }

  /** Returns the instructions after the last miss. */
  decode(bytes: Uint8Array, run: Run, pageOfPiece: Int32Array, file: string): number {
    const { lines, flags, gaps, waits, lanes } = this;
    const { misses, marks } = run;
    let at = run.from;
    let instructions = 0;
    lanes.fill(0);
    for (let index = 0; index < misses; index++) {
      const head = bytes[at++];
      const lane = (head >> 4) * LANE_FIELDS;
      if (head & (WHOLE | NEW_STEP)) {
        let byte = bytes[at++];
        let step = byte & 127;
        for (let shift = 7; byte > 127; shift += 7) {
          byte = bytes[at++];
          step |= (byte & 127) << shift;
        }
        lanes[lane + STEP] = (step >>> 1) ^ -(step & 1);
      }
      if (head & (WHOLE | NEW_GAP)) {
        let byte = bytes[at++];
        let gap = byte & 127;
        for (let shift = 7; byte > 127; shift += 7) {
          byte = bytes[at++];
          gap |= (byte & 127) << shift;
        }
        lanes[lane + GAP] = gap;
      }
      if (head & WHOLE) {
        lanes[lane + FLAGS] = head & ACCESS_FLAGS;
        lanes[lane + WAIT] = head & WAITS ? bytes[at++] : 0;
      }
      const line = (lanes[lane + LINE] + lanes[lane + STEP]) | 0;
      const gap = lanes[lane + GAP];
      const wait = lanes[lane + WAIT];
      if (line >>> 6 >= pageOfPiece.length || wait > index) throw damaged(file, 'a miss names what is not there');
      lanes[lane + LINE] = line;
      lines[index] = pageOfPiece[line >>> 6] * LINES_PER_PAGE + (line & 63);
      const mark = marks === undefined ? 0 : (marks[index >> 2] >> (2 * (index & 3))) & 3;
      flags[index] = lanes[lane + FLAGS] | (mark << MARK_SHIFT);
      gaps[index] = gap;
      waits[index] = wait;
      instructions += gap >>> 0;
    }
    if (at !== run.to || at > bytes.length || instructions > run.instructions)
      throw damaged(file, 'a run is not as long as it says');
    let prefetch = 0;
    for (const step of run.prefetches ?? []) {
      prefetch += step;
      if (prefetch >= misses) throw damaged(file, 'a prefetch names what is not there');
      flags[prefetch] |= PREFETCH;
    }
    return run.instructions - instructions;
  }
}
