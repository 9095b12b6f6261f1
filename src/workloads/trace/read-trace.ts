import type { AccessList } from '../../../machines/hardware/accesses.js';
import { unpacked } from '../../files/archive.js';
import { byHead, type Chunks } from '../../files/chunks.js';
import { ENCODING_HEAD_BYTES, encodingOf, plainText } from '../../files/encoding.js';
import type { Source } from '../../files/source.js';
import { InputError } from '../../input-error.js';
import { Batch } from './batch.js';
import { champsim, looksLikeChampsim, readChampsim } from './formats/champsim.js';
import { textFormats } from './formats/index.js';
import { readTextTrace } from './read-text.js';
import type { Format } from './text-format.js';

/** The next accesses of a trace, and what is known of it so far. */
export interface Portion {
  readonly list: AccessList;
  readonly format: string;
  readonly pages: number;
  /** Those that the trace records: none in a format that has only accesses. */
  readonly instructions: number;
}

function whyNotBinaryTrace(head: Buffer, named: string | undefined): string | undefined {
  if (head.toString('latin1', 0, 8) === 'PERFILE2') {
    return "it is perf's binary recording: give the output of `perf mem -D report`";
  }
  if (named === undefined) {
    return looksLikeChampsim(head)
      ? undefined
      : 'it holds binary bytes, but not the 64-byte records of a champsim trace';
  }
  return named === champsim.name ? undefined : `it is binary, but a ${named} trace is text`;
}

function readContent(content: Chunks, file: string, batch: Batch, named: string | undefined): Iterable<Format> {
  return byHead(content, ENCODING_HEAD_BYTES, (head, all) => {
    if (head.length === 0) throw new InputError('the trace is empty', { file });
    const encoding = encodingOf(head);
    if (encoding === undefined) {
      const cause = whyNotBinaryTrace(head, named);
      if (cause !== undefined) throw new InputError(cause, { file });
      return readChampsim(all, file, batch);
    }
    if (named === champsim.name) throw new InputError('it is text, but a champsim trace is binary', { file });
    const format = textFormats.find(({ name }) => name === named);
    return readTextTrace(plainText(head, all, encoding), file, batch, format);
  });
}

function whyNoAccess({ name }: Format, instructions: number): string {
  if (instructions > 0) return `the ${name} trace has no data access: no load or store in ${instructions} instructions`;
  const hint = name === 'lackey' ? ' (valgrind needs --trace-mem=yes)' : '';
  return `the ${name} trace is empty: it has no load or store${hint}`;
}

/** One pass over a trace, in the format named or else in the one that fits. Pages are packed from `baseAddress`. */
export function* readTrace(source: Source, named: string | undefined, baseAddress: number): Generator<Portion> {
  const file = source.name;
  const batch = new Batch(baseAddress);
  for (const format of unpacked(source.chunks(), file, (content) => readContent(content, file, batch, named))) {
    const { instructions, pages } = batch;
    if (pages.count === 0) throw new InputError(whyNoAccess(format, instructions), { file });
    if (!batch.isEmpty())
      yield { list: batch.take(format.uncached), format: format.name, pages: pages.count, instructions };
  }
}
