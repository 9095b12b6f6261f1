import { CHUNK_BYTES, type Chunks } from './chunks.js';

export type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** How much of a file `encodingOf` needs. */
export const ENCODING_HEAD_BYTES = 1024;

export const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;

/** Control codes that no text holds. Tabs, line ends and a terminal's escapes are text. */
const isBinary = (code: number): boolean => code < 0x07 || (code > 0x0d && code < 0x1a);

function isUtf16(head: Buffer, unitAt: (offset: number) => number): boolean {
  const units = Array.from({ length: head.length >> 1 }, (_, index) => unitAt(2 * index));
  if (units.some(isBinary)) return false;
  return units[0] === 0xfeff || 2 * units.filter((unit) => unit < 0x80).length > units.length;
}

/** By the byte-order mark, or by where the zero bytes fall. Undefined if the bytes are not text. */
export function encodingOf(head: Buffer): Encoding | undefined {
  if (isUtf16(head, (offset) => head.readUInt16LE(offset))) return 'utf-16le';
  if (isUtf16(head, (offset) => head.readUInt16BE(offset))) return 'utf-16be';
  return head.some(isBinary) ? undefined : 'utf-8';
}

function* fromUtf16(chunks: Chunks, encoding: Encoding): Generator<Buffer> {
  const decoder = new TextDecoder(encoding, { ignoreBOM: true });
  const recoded = Buffer.allocUnsafeSlow(2 * CHUNK_BYTES);
  const recode = (text: string): Buffer => recoded.subarray(0, recoded.write(text));
  for (const chunk of chunks) yield recode(decoder.decode(chunk, { stream: true }));
  yield recode(decoder.decode());
}

function* withoutMark(chunks: Chunks, markBytes: number): Generator<Buffer> {
  let toSkip = markBytes;
  for (const chunk of chunks) {
    if (chunk.length > toSkip) yield chunk.subarray(toSkip);
    toSkip = Math.max(0, toSkip - chunk.length);
  }
}

function* withLineFeeds(chunks: Chunks): Generator<Buffer> {
  let previous = 0;
  for (const chunk of chunks) {
    if (previous !== CARRIAGE_RETURN && !chunk.includes(CARRIAGE_RETURN)) {
      yield chunk;
      continue;
    }
    let length = 0;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at];
      if (byte === CARRIAGE_RETURN) chunk[length++] = LINE_FEED;
      else if (byte !== LINE_FEED || previous !== CARRIAGE_RETURN) chunk[length++] = byte;
      previous = byte;
    }
    yield chunk.subarray(0, length);
  }
}

/** The same text in UTF-8, with no byte-order mark and a line feed for each line end. */
export function plainText(head: Buffer, chunks: Chunks, encoding: Encoding): Chunks {
  const marked = new TextDecoder(encoding, { ignoreBOM: true }).decode(head.subarray(0, 4)).startsWith('\ufeff');
  const utf8 = encoding === 'utf-8' ? chunks : fromUtf16(chunks, encoding);
  return withLineFeeds(withoutMark(utf8, marked ? 3 : 0));
}
