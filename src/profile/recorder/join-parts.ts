import { closeSync, fstatSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { readProcess, type Summary } from '../../workloads/recording/contents.js';
import {
  FILE_HEADER_BYTES,
  Fields,
  MAGIC,
  SECTION_HEADER_BYTES,
  SectionFile,
  VERSION,
} from '../../workloads/recording/format.js';
import { SiteReader } from '../../workloads/recording/sites.js';
import { describeBinaries } from './binaries.js';

function writeSection(out: number, type: string, content: Buffer): void {
  const header = Buffer.alloc(SECTION_HEADER_BYTES, type, 'latin1');
  header.writeUInt32LE(content.length, 4);
  header.writeUInt32LE(crc32(content), 8);
  writeFileSync(out, header);
  writeFileSync(out, content);
}

/** Makes one recording of the processes' parts, and removes them. A section that a kill cut short is left out. */
export function joinParts(parts: readonly string[], summary: Summary, out: number): void {
  const header = Buffer.alloc(FILE_HEADER_BYTES, MAGIC);
  header.writeUInt32LE(VERSION, MAGIC.length);
  writeFileSync(out, header);
  const reader = new SiteReader();
  const executables: string[] = [];
  for (const path of parts) {
    const descriptor = openSync(path, 'r');
    try {
      rmSync(path);
      const part = new SectionFile(path, descriptor, fstatSync(descriptor).size);
      for (const { type, offset, length } of part.sectionsFrom(0)) {
        const content = part.bytesAt(offset, length);
        writeSection(out, type, content);
        if (type === 'PROC') executables.push(readProcess(new Fields(content, path), new Map()).executable);
        if (type === 'SITE') reader.read(new Fields(content, path), new Map());
      }
    } finally {
      closeSync(descriptor);
    }
  }
  writeSection(
    out,
    'LAST',
    Buffer.from(JSON.stringify({ ...summary, binaries: describeBinaries(executables, reader.calls) })),
  );
}
