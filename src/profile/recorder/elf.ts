// The little of ELF that farpage reads itself.
import { closeSync, fstatSync, openSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { SectionFile } from '../../workloads/recording/format.js';

const [LOAD, NOTE, EXECUTABLE, BUILD_ID] = [1, 4, 1, 3];
const [SEGMENT_BYTES, SECTION_BYTES] = [56, 64];

export interface Elf {
  /** Its build ID, or without one, a checksum of its code. placer/modules.c finds the same. */
  readonly identity: string;
  readonly hasLines: boolean;
}

const long = (bytes: Buffer, at: number): number => Number(bytes.readBigUInt64LE(at));

function buildIdIn(notes: Buffer, alignment: number): string | undefined {
  const aligned = (at: number): number => Math.ceil(at / alignment) * alignment;
  for (let at = 0; at + 16 <= notes.length; ) {
    const start = aligned(at + 12 + notes.readUInt32LE(at));
    const end = start + notes.readUInt32LE(at + 4);
    if (notes.readUInt32LE(at + 8) === BUILD_ID && notes.toString('latin1', at + 12, at + 16) === 'GNU\0')
      return notes.toString('hex', start, Math.min(end, start + 32));
    at = aligned(end);
  }
  return undefined;
}

function readElf(file: SectionFile): Elf | undefined {
  const read = (offset: number, length: number): Buffer =>
    Buffer.from(file.bytesAt(offset, Math.min(length, file.sizeBytes)));
  const head = read(0, 64);
  if (head.toString('latin1', 0, 5) !== '\x7fELF\x02') return undefined;
  const segments = Array.from({ length: head.readUInt16LE(56) }, (_, at) =>
    read(long(head, 32) + at * SEGMENT_BYTES, SEGMENT_BYTES),
  );
  const contentOf = (segment: Buffer): Buffer => read(long(segment, 8), long(segment, 32));
  const [buildId] = segments
    .filter((segment) => segment.readUInt32LE(0) === NOTE)
    .flatMap((segment) => buildIdIn(contentOf(segment), Math.max(long(segment, 48), 4)) ?? []);
  const code = segments.filter((segment) => segment.readUInt32LE(0) === LOAD && segment.readUInt32LE(4) & EXECUTABLE);
  const names = read(long(head, 40) + head.readUInt16LE(62) * SECTION_BYTES, SECTION_BYTES);
  return {
    identity:
      buildId ??
      `crc${code
        .reduce((sum, segment) => crc32(contentOf(segment), sum), 0)
        .toString(16)
        .padStart(8, '0')}`,
    hasLines: long(head, 40) > 0 && read(long(names, 24), long(names, 32)).includes('.debug_line\0'),
  };
}

/** Undefined for a file that has gone, or is no binary. */
export function elfAt(path: string): Elf | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    return readElf(new SectionFile(path, descriptor, fstatSync(descriptor).size));
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
