import { MiB } from '../../../../machines/units.js';
import type { Chunks } from '../../../files/chunks.js';
import { InputError } from '../../../input-error.js';
import { bytesIn, numberIn, type Region, regionsOf, type Snapshot, timeIn } from './snapshot.js';

const [QUOTE, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\[]{}');
/** The file is a list of records, and each has a list of snapshots. */
const [RECORD_DEPTH, SNAPSHOT_DEPTH] = [2, 4];
const OF_PERCENTILES = /"data_source"\s*:\s*"damon_stat"/;
const PIECE_LIMIT_BYTES = 64 * MiB;

function parsed(text: string): Record<string, unknown> {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new InputError(
      `the JSON is damaged: ${(error as Error).message.replace(/ in JSON at.*| at position.*/s, '')}`,
    );
  }
}

/** An hour's recording is longer than a string may be, so it is cut into each record's head, snapshots and tail. */
function* piecesOf(text: Chunks): Generator<{ head: string } | { snapshot: string } | { tail: string }> {
  let [depth, isInString, isEscaped, isInSnapshots, hasEnded] = [0, false, false, false, false];
  let held: Buffer[] = [];
  let heldBytes = 0;
  for (const chunk of text) {
    let from = 0;
    const upTo = (end: number): string => Buffer.concat([...held, chunk.subarray(from, end)]).toString();
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at];
      if (byte <= 0x20) continue;
      if (hasEnded) throw new InputError('the JSON is damaged: other text follows its end');
      if (isEscaped) isEscaped = false;
      else if (byte === QUOTE) isInString = !isInString;
      else if (isInString) isEscaped = byte === BACKSLASH;
      else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
        depth++;
        if (depth === RECORD_DEPTH || (isInSnapshots && depth === SNAPSHOT_DEPTH))
          [held, heldBytes, from] = [[], 0, at];
        if (depth !== RECORD_DEPTH + 1) continue;
        const head = upTo(at);
        isInSnapshots = /"snapshots"\s*:\s*$/.test(head.slice(-100));
        if (isInSnapshots) yield { head: `${head}[]}` };
      } else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) {
        if (isInSnapshots && depth === SNAPSHOT_DEPTH) yield { snapshot: upTo(at + 1) };
        if (depth === RECORD_DEPTH) yield { tail: upTo(at) };
        hasEnded = --depth === 0;
      }
    }
    held.push(Buffer.from(chunk.subarray(from)));
    heldBytes += chunk.length - from;
    if (heldBytes > PIECE_LIMIT_BYTES) throw new InputError('a snapshot is larger than the limit of 64 MiB');
  }
  if (!hasEnded) throw new InputError('the JSON is truncated');
}

interface Head extends Pick<Snapshot, 'target' | 'isOfScheme'> {
  /** In one aggregation interval. */
  readonly samples: () => number;
}

function headOf(text: string, ordinal: number): Head {
  const { kdamond_idx: kdamond, context_idx: context, scheme_idx: scheme, intervals } = parsed(text);
  // An old kernel's id is a pointer, which a number would round.
  const id = /"target_id"\s*:\s*"?([\w,]+)/.exec(text)?.[1].replaceAll(',', '');
  const parts = Object.entries({ kdamond, context, scheme, target: id === 'null' ? undefined : id });
  const target = parts.flatMap(([name, value]) => (value === undefined || value === null ? [] : `${name} ${value}`));
  const { sample_us: sample, aggr_us: aggregation } = Object(intervals);
  return {
    target: id === undefined || target.length === 0 ? `record ${ordinal}` : target.join(', '),
    isOfScheme: scheme !== undefined && scheme !== null,
    samples: () => timeIn(aggregation, 'intervals.aggr_us', 1e3) / timeIn(sample, 'intervals.sample_us', 1e3),
  };
}

function regionIn(written: unknown, head: Head): Region[] {
  const { start, end, nr_accesses: count, sz_filter_passed: passed } = Object(written);
  const { samples, percent } = typeof count === 'object' ? Object(count) : { samples: count, percent: undefined };
  const accesses =
    samples === null
      ? (numberIn(String(percent).replace('%', ''), 'nr_accesses') / 100) * head.samples()
      : numberIn(String(samples).replace(' samples', ''), 'nr_accesses');
  return regionsOf(
    numberIn(start, "a region's start"),
    numberIn(end, "a region's end"),
    accesses,
    bytesIn(passed ?? 0, 'sz_filter_passed'),
  );
}

/** What `damo record` writes, once inflated, and what `damo report access --json` prints. */
export function* jsonSnapshots(text: Chunks): Generator<Snapshot> {
  let head: Head | undefined;
  let records = 0;
  for (const piece of piecesOf(text)) {
    if (!('snapshot' in piece) && OF_PERCENTILES.test('head' in piece ? piece.head : piece.tail))
      yield { target: '', endNs: 0, regions: [], isOfPercentiles: true };
    if ('head' in piece) head = headOf(piece.head, ++records);
    else if ('snapshot' in piece && head !== undefined) {
      const own = head;
      const { start_time: start, end_time: end, regions } = parsed(piece.snapshot);
      if (!Array.isArray(regions)) throw new InputError('a snapshot has no list of "regions"');
      yield {
        target: own.target,
        isOfScheme: own.isOfScheme,
        startNs: start === null || start === undefined ? undefined : timeIn(start, 'start_time'),
        endNs: timeIn(end, 'end_time'),
        regions: regions.flatMap((region) => regionIn(region, own)),
      };
    }
  }
}
