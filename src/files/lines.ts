import { InputError, type Place } from '../input-error.js';
import { CHUNK_BYTES, type Chunks } from './chunks.js';
import { LINE_FEED } from './encoding.js';

export const LINE_LIMIT_BYTES = 1024 * 1024;

/**
 * Cuts plain text anew, so that each chunk ends with a line feed. `nextLine` is the place of the first line that has not
 * been yielded: the reader counts lines as it goes, which is cheaper than counting them here as well.
 */
export function* wholeLines(text: Chunks, nextLine: () => Place): Generator<Buffer> {
  const lines = Buffer.allocUnsafeSlow(LINE_LIMIT_BYTES + 2 * CHUNK_BYTES);
  let heldBytes = 0;
  for (const chunk of text) {
    const firstEnd = chunk.indexOf(LINE_FEED);
    if (heldBytes + (firstEnd < 0 ? chunk.length : firstEnd) > LINE_LIMIT_BYTES) {
      throw new InputError('the line is longer than the limit of 1 MiB', nextLine());
    }
    const end = chunk.lastIndexOf(LINE_FEED) + 1;
    if (end > 0) {
      yield lines.subarray(0, heldBytes + chunk.copy(lines, heldBytes, 0, end));
      heldBytes = 0;
    }
    heldBytes += chunk.copy(lines, heldBytes, end);
  }
  if (heldBytes > 0) yield lines.fill(LINE_FEED, heldBytes, heldBytes + 1).subarray(0, heldBytes + 1);
}
