import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { unpacked } from '../../src/files/archive.js';
import { forEachLine } from '../../src/files/text.js';
import { cut, scratch } from './scratch.js';
import { archivePath, samples } from './xz/samples.js';

const { save } = scratch();
const xz = (name: string) => readFileSync(archivePath(name));

const unpack = (archive: Buffer, chunkBytes = 65536) =>
  Buffer.concat(
    Array.from(
      unpacked(cut(archive, chunkBytes), 'file', (content) => content),
      (chunk) => Buffer.from(chunk),
    ),
  );

describe('xz', () => {
  it.each(['crc64', 'crc32', 'sha256', 'unchecked', 'blocks', 'stored', 'sliding', 'empty'])('unpacks %s', (name) => {
    expect(unpack(xz(name)).equals(samples[name].content)).toBe(true);
  });

  it('says what to do with a filter or a dictionary that it cannot take', () => {
    expect(() => unpack(xz('filtered'))).toThrow(/filter other than LZMA2: pipe it through `xz -dc`/);
    expect(() => unpack(xz('huge'))).toThrow(/larger than the limit of 128 MiB/);
  });
});

describe.each([
  // The rest of gzip's header is a time and a system's name, which nothing checks.
  { name: 'gzip', archive: gzipSync(samples.crc32.content), firstChecked: 10 },
  { name: 'xz', archive: xz('crc32'), firstChecked: 6 },
])('a $name archive', ({ name, archive, firstChecked }) => {
  const { content } = samples.crc32;

  it('may be several joined, padded, and arrive a byte at a time', () => {
    const joined = Buffer.concat([...Array(9).fill(archive), Buffer.alloc(8)]);
    for (const chunkBytes of [1, 7, 65536]) {
      expect(unpack(joined, chunkBytes).toString()).toBe(content.toString().repeat(9));
    }
  });

  it('is refused wherever it is cut short', () => {
    for (let length = 2; length < archive.length; length++) {
      expect(() => unpack(archive.subarray(0, length))).toThrow(`file: the ${name} archive is truncated`);
    }
  });

  it('is refused whichever byte is damaged', () => {
    for (let at = firstChecked; at < archive.length; at++) {
      const damaged = Buffer.from(archive);
      damaged[at] ^= 0x01;
      expect(() => unpack(damaged), `byte ${at}`).toThrow(new RegExp(`the ${name} archive is (corrupt|truncated)`));
    }
  });

  it('is read line by line', () => {
    let text = '';
    forEachLine(save(archive), (line) => {
      text += `${line}\n`;
    });
    expect(text).toBe(content.toString());
  });
});

it('names the command that unpacks an archive of another kind', () => {
  const tar = Buffer.alloc(1024).fill('ustar\u000000', 257, 265);
  expect(() => unpack(Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0]))).toThrow(/zstd archive.*zstd -dc/);
  expect(() => unpack(gzipSync(tar))).toThrow(/tar archive.*tar -xOf/);
});
