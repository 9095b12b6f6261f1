// A rough cost for each piece. It knows no platform, so that a recording has the same objects on all.
import { LOAD } from '../../../../machines/hardware/accesses.js';
import type { Recording } from '../recording.js';
import { CHUNK_MISSES, Misses, readChunkHead } from '../runs.js';

/** In round trips to memory. */
const [STREAMED, OVERLAPPED, AWAITED] = [1 / 16, 1 / 4, 1];
const NEAR_LINES = 2;
const WATCHED_PIECES = 64;
/** So many instructions take as long as one round trip. */
export const ROUND_TRIP_INSTRUCTIONS = 400;

export function stallsOfPieces({ file, chunks, processes, pieces }: Recording): Float64Array {
  const stalls = new Float64Array(pieces.series.length);
  const decoded = new Misses(CHUNK_MISSES);
  const { lines, flags, waits } = decoded;
  const latest = new Int32Array(WATCHED_PIECES);
  for (const { process, runs, misses } of chunks) {
    const head = readChunkHead(file.fieldsOf(runs), file.name);
    const bytes = file.contentOf(misses);
    for (const run of head.runs) {
      decoded.decode(bytes, run, processes[process].originOfPiece, file.name);
      for (let at = 0; at < run.misses; at++) {
        const piece = lines[at] >>> 6;
        const step = lines[at] - latest[piece % WATCHED_PIECES];
        latest[piece % WATCHED_PIECES] = lines[at];
        if (step <= NEAR_LINES && step >= -NEAR_LINES) stalls[piece] += STREAMED;
        else stalls[piece] += waits[at] > 0 && flags[at] & LOAD ? AWAITED : OVERLAPPED;
      }
    }
  }
  return stalls;
}
