import { LOAD, STORE } from '../../../../machines/hardware/accesses.js';
import { LINE_FEED } from '../../../files/encoding.js';
import type { Batch } from '../batch.js';
import { type Cursor, HEX_DIGITS, isDigit } from '../cursor.js';
import type { TextFormat } from '../text-format.js';

const FETCH = 0;

function readKind(cursor: Cursor): number {
  if (cursor.takeWord('i')) return FETCH;
  if (cursor.takeWord('l')) return LOAD;
  if (cursor.takeWord('s')) return STORE;
  return cursor.takeWord('m') ? LOAD | STORE : cursor.expected('I, L, S or M');
}

/** Valgrind's own messages start with `==PID==`, `--PID--` or `**PID**`. */
const atMessage = (cursor: Cursor): boolean =>
  (cursor.sees('==') || cursor.sees('--') || cursor.sees('**')) && isDigit(cursor.bytes[cursor.at + 2]);

function readRecord(cursor: Cursor, batch: Batch): void {
  if (atMessage(cursor) || cursor.takeWord('sb')) {
    cursor.skipRest();
    return;
  }
  const kind = readKind(cursor);
  cursor.hex('an address');
  cursor.expect(',');
  const sizeBytes = cursor.decimal('a size');
  if (kind === FETCH) batch.instructions++;
  else batch.add(kind, cursor.high, cursor.low, sizeBytes);
}

const wordOf = (prefix: string): number => Buffer.from(`${prefix}\0`).readInt32LE();
const FETCH_PREFIX = wordOf('I  ');
const LOAD_PREFIX = wordOf(' L ');
const STORE_PREFIX = wordOf(' S ');
const MODIFY_PREFIX = wordOf(' M ');
const COMMA = 0x2c;
const ZERO = 0x30;
/** A prefix, 16 hex digits, a comma, two digits and a line feed. */
const LONGEST_USUAL_BYTES = 23;

/** The value of each two bytes as two hex digits, or -1. */
const HEX_PAIRS = new Int16Array(65536).fill(-1);
const hexBytes = Buffer.from('0123456789abcdefABCDEF');
for (const first of hexBytes) {
  for (const second of hexBytes) HEX_PAIRS[first | (second << 8)] = (HEX_DIGITS[first] << 4) | HEX_DIGITS[second];
}

/** The value of four bytes as four hex digits. Negative if they are not. */
const hexQuad = (word: number): number => (HEX_PAIRS[word & 0xffff] << 8) | HEX_PAIRS[word >>> 16];

/** Lines exactly as lackey prints them: a prefix of three bytes, 8 to 16 hex digits, and a size of one or two digits. */
function readUsualLines(cursor: Cursor, batch: Batch): void {
  const { bytes } = cursor;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const lastStart = bytes.length - LONGEST_USUAL_BYTES;
  let start = cursor.at;
  let fetches = 0;
  let accesses = 0;
  while (start <= lastStart) {
    const upper = hexQuad(view.getInt32(start + 3, true));
    const lower = hexQuad(view.getInt32(start + 7, true));
    if ((upper | lower) < 0) break;
    let high = 0;
    let low = (upper << 16) | lower;
    let at = start + 11;
    for (; bytes[at] !== COMMA && at < start + 19 && HEX_DIGITS[bytes[at]] >= 0; at++) {
      high = (high << 4) | (low >>> 28);
      low = (low << 4) | HEX_DIGITS[bytes[at]];
    }
    if (bytes[at] !== COMMA || !isDigit(bytes[at + 1])) break;
    let sizeBytes = bytes[at + 1] - ZERO;
    at += 2;
    if (bytes[at] !== LINE_FEED) {
      if (!isDigit(bytes[at]) || bytes[at + 1] !== LINE_FEED) break;
      sizeBytes = 10 * sizeBytes + bytes[at++] - ZERO;
    }
    const prefix = view.getInt32(start, true) & 0xffffff;
    if (prefix === FETCH_PREFIX) {
      fetches++;
      start = at + 1;
      continue;
    }
    if (prefix !== LOAD_PREFIX && prefix !== STORE_PREFIX && prefix !== MODIFY_PREFIX) break;
    batch.add((prefix === STORE_PREFIX ? 0 : LOAD) | (prefix === LOAD_PREFIX ? 0 : STORE), high, low, sizeBytes);
    accesses++;
    start = at + 1;
    if (batch.isFull()) break;
  }
  batch.instructions += fetches;
  cursor.line += fetches + accesses;
  cursor.at = start;
}

export const lackey: TextFormat = { name: 'lackey', uncached: false, reader: () => readRecord, readUsualLines };
