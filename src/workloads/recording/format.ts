// The framing of a recording. docs/guides/recordings.md describes the format, and recorder/ writes it.
import { readSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { onFile } from '../../files/file-error.js';
import { InputError } from '../../input-error.js';

export const MAGIC = Buffer.from('\x89FARPAGE', 'latin1');
export const VERSION = 2;
export const FILE_HEADER_BYTES = MAGIC.length + 4;
/** Four letters for its type, then the length and the CRC-32 of its content. */
export const SECTION_HEADER_BYTES = 12;

export const isRecording = (head: Buffer): boolean => head.subarray(0, MAGIC.length).equals(MAGIC);

export interface Section {
  readonly type: string;
  /** Of its content. */
  readonly offset: number;
  readonly length: number;
  readonly checksum: number;
}

export const damaged = (file: string, cause: string): InputError =>
  new InputError(`the recording is damaged: ${cause}`, { file });

export class SectionFile {
  private buffer = Buffer.alloc(0);

  constructor(
    readonly name: string,
    private readonly descriptor: number,
    readonly sizeBytes: number,
  ) {}

  /** Fewer bytes only at the end of the file. They last until the next read. */
  bytesAt(offset: number, length: number): Buffer {
    if (this.buffer.length < length) this.buffer = Buffer.allocUnsafeSlow(2 * length);
    const read = onFile(this.name, 'read', () => readSync(this.descriptor, this.buffer, 0, length, offset));
    return this.buffer.subarray(0, read);
  }

  /** As far as they are whole. */
  *sectionsFrom(start: number): Generator<Section> {
    for (let offset = start + SECTION_HEADER_BYTES; offset <= this.sizeBytes; ) {
      const header = this.bytesAt(offset - SECTION_HEADER_BYTES, SECTION_HEADER_BYTES);
      if (header.length < SECTION_HEADER_BYTES) return;
      const length = header.readUInt32LE(4);
      if (offset + length > this.sizeBytes) return;
      yield { type: header.toString('latin1', 0, 4), offset, length, checksum: header.readUInt32LE(8) };
      offset += length + SECTION_HEADER_BYTES;
    }
  }

  contentOf({ offset, length, checksum }: Section): Buffer {
    const content = this.bytesAt(offset, length);
    if (crc32(content) !== checksum) throw damaged(this.name, `the section at byte ${offset} fails its checksum`);
    return content;
  }

  fieldsOf(section: Section): Fields {
    return new Fields(this.contentOf(section), this.name);
  }
}

/** Reads a section's numbers, which are LEB128, and its texts. */
export class Fields {
  private at = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly file: string,
  ) {}

  get hasMore(): boolean {
    return this.at < this.bytes.length;
  }

  number(): number {
    let value = 0;
    for (let scale = 1; this.hasMore && scale <= 2 ** 63; scale *= 128) {
      const byte = this.bytes[this.at++];
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw damaged(this.file, 'a section ends within a number');
  }

  bytesOf(length: number, what = 'its bytes'): Buffer {
    this.at += length;
    if (this.at > this.bytes.length) throw damaged(this.file, `a section ends within ${what}`);
    return this.bytes.subarray(this.at - length, this.at);
  }

  text(): string {
    return this.bytesOf(this.number(), 'a text').toString();
  }
}
