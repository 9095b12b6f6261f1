import { InputError } from '../input-error.js';
import { ArchiveError } from './archive-error.js';
import { byHead, CHUNK_BYTES, type Chunks, keptOpen } from './chunks.js';
import { gunzip } from './gzip.js';
import { unxz, XZ_MAGIC } from './xz/xz.js';

interface Archive {
  readonly name: string;
  readonly magic: string;
  unpack(chunks: Chunks): Iterable<Buffer>;
}

const archives: readonly Archive[] = [
  { name: 'gzip', magic: '\x1f\x8b\x08', unpack: gunzip },
  { name: 'xz', magic: XZ_MAGIC, unpack: unxz },
];

const otherArchives = [
  { name: 'zstd', offset: 0, magic: '\x28\xb5\x2f\xfd', command: 'zstd -dc' },
  { name: 'bzip2', offset: 4, magic: '1AY&SY', command: 'bzip2 -dc' },
  { name: 'lz4', offset: 0, magic: '\x04\x22\x4d\x18', command: 'lz4 -dc' },
  { name: 'zip', offset: 0, magic: 'PK\x03\x04', command: 'unzip -p' },
  { name: 'tar', offset: 257, magic: 'ustar\0', command: 'tar -xOf' },
  { name: 'tar', offset: 257, magic: 'ustar  \0', command: 'tar -xOf' },
];

const HEAD_BYTES = 512;
/** How far past a fault in the content to look for damage to the archive, which would be its true cause. */
const LOOK_AHEAD_BYTES = 32 * 1024 * 1024;

const holds = (head: Buffer, offset: number, magic: string): boolean =>
  head.toString('latin1', offset, offset + magic.length) === magic;

function* contentOf({ name, unpack }: Archive, chunks: Chunks, file: string): Generator<Buffer> {
  const copy = Buffer.allocUnsafeSlow(CHUNK_BYTES);
  try {
    for (const piece of unpack(chunks)) {
      for (let at = 0; at < piece.length; at += CHUNK_BYTES) yield copy.subarray(0, piece.copy(copy, 0, at));
    }
  } catch (error) {
    throw error instanceof ArchiveError ? new InputError(`the ${name} archive ${error.message}`, { file }) : error;
  }
}

function* blamingDamage<T>(content: Generator<Buffer>, read: (content: Chunks) => Iterable<T>): Generator<T> {
  try {
    yield* read(keptOpen(content));
  } catch (error) {
    let skippedBytes = 0;
    for (const chunk of content) {
      skippedBytes += chunk.length;
      if (skippedBytes > LOOK_AHEAD_BYTES) break;
    }
    throw error;
  } finally {
    content.return(undefined);
  }
}

/** Yields what `read` makes of a file's content, whether the file is plain, gzip or xz. */
export function unpacked<T>(chunks: Chunks, file: string, read: (content: Chunks) => Iterable<T>): Generator<T> {
  const readPlain = (content: Chunks): Iterable<T> =>
    byHead(content, HEAD_BYTES, (head, all) => {
      const other = otherArchives.find(({ offset, magic }) => holds(head, offset, magic));
      if (other === undefined) return read(all);
      throw new InputError(`it is a ${other.name} archive: unpack it, or pipe it from \`${other.command}\``, { file });
    });
  return byHead(chunks, HEAD_BYTES, (head, all) => {
    // Two bytes are enough, so that an archive that is cut short within its magic is still known for one.
    const archive = archives.find(({ magic }) => holds(head, 0, magic.slice(0, Math.max(2, head.length))));
    return archive === undefined ? readPlain(all) : blamingDamage(contentOf(archive, all, file), readPlain);
  });
}
