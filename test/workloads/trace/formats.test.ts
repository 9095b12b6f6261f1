import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { CONTINUED, LOAD, STORE } from '../../../machines/hardware/accesses.js';
import { InputError } from '../../../src/input-error.js';
import { BATCH_ENTRIES } from '../../../src/workloads/trace/batch.js';
import { encodings } from '../../files/scratch.js';
import { packed, read, writers } from './writers.js';

// Pages that differ in one bit, at any height, are what a rounded or shortened address would merge.
const page = fc.oneof(
  fc.integer({ min: 12, max: 63 }).map((bit) => 1n << BigInt(bit)),
  fc.integer({ min: 12, max: 63 }).map((bit) => 0xfffffffffffff000n ^ (1n << BigInt(bit))),
);
const address = fc.tuple(page, fc.bigInt(0n, 1023n)).map(([start, word]) => start + 4n * word);
const accesses = fc.array(fc.record({ writes: fc.boolean(), address }), { minLength: 1, maxLength: 60, size: 'max' });

const many = (count: number) =>
  Array.from({ length: count }, (_, index) => ({ writes: index % 3 === 0, address: 0xa000n + 72n * BigInt(index) }));

describe.each(Object.entries(writers))('%s', (label, write) => {
  const [format] = label.split(' ');

  it('is detected, and gives each access at its exact address', () => {
    const law = fc.property(accesses, fc.integer({ min: 1, max: 999 }), (written, chunkBytes) => {
      const trace = read(write(written), undefined, chunkBytes);
      expect(trace.entries.map((entry) => entry.slice(0, 2))).toEqual(packed(written));
      expect(trace.colours).toEqual(written.map((access) => Number((access.address >> 12n) & 0xffffn)));
      expect(trace).toMatchObject({ format, uncached: format === 'ramulator' || format === 'dramsim3' });
    });
    fc.assert(law, { seed: 1, numRuns: 25 });
  });

  it('gives a result or an InputError, whatever the damage', () => {
    const edit = fc.tuple(
      fc.nat(),
      fc.nat(70),
      fc.oneof(fc.uint8Array({ maxLength: 3 }), fc.stringMatching(/^[\dfx ,:#\n]*$/)),
    );
    let refused = 0;
    const law = fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), fc.boolean(), (edits, named) => {
      let content = write(many(12));
      for (const [place, removed, added] of edits) {
        const at = place % (content.length + 1);
        content = Buffer.concat([content.subarray(0, at), Buffer.from(added), content.subarray(at + removed)]);
      }
      try {
        const { entries, pages } = read(content, named ? format : undefined);
        expect(entries.every(([, at, size]) => size > 0 && (at % 4096) + size <= 4096 && at < pages * 4096)).toBe(true);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        refused++;
      }
    });
    fc.assert(law, { seed: 2, numRuns: 150 });
    expect(refused).toBeGreaterThan(10);
  });
});

it.each(Object.keys(writers).filter((label) => !label.startsWith('champsim')))(
  '%s reads the same however saved',
  (label) => {
    const text = writers[label](many(30)).toString();
    const untidy = [text.trimEnd(), `\n \n${text.replaceAll('\n', ' \t\n\n')}`];
    for (const form of [...Object.values(encodings).map((encode) => encode(text)), ...untidy]) {
      expect(read(form, undefined, 333)).toEqual(read(text));
    }
  },
);

it.each(['lackey', 'dinero', 'champsim'])('%s is cut into the same lists however it is packed or arrives', (format) => {
  const content = writers[format](many(BATCH_ENTRIES + 5));
  const plain = read(content);
  expect(plain.lists.map(([length]) => length)).toEqual([BATCH_ENTRIES, 5]);
  expect(JSON.stringify(read(gzipSync(content), format, 1001)) === JSON.stringify(plain)).toBe(true);
});

describe('records', () => {
  it('takes a modify as a load and a store, and splits an access at each page', () => {
    expect(read(' M ffffffffc,8\n L 5000,8193\n').entries).toEqual([
      [LOAD | STORE, 4092, 4],
      [LOAD | STORE | CONTINUED, 4096, 4],
      [LOAD, 8192, 4096],
      [LOAD | CONTINUED, 12288, 4096],
      [LOAD | CONTINUED, 16384, 1],
    ]);
    expect(read(' L fffffffc,8\n L 100000000,1\n')).toMatchObject({ pages: 2, lists: [[3, 2]] });
  });

  it("reads lackey's usual lines as it reads any other, damaged or not", () => {
    const line = fc.stringMatching(/^(I {2}| [LSM] |[ IX][ LX] )[0-9a-f]{7,17}[gA]?,\d{0,3}$/);
    const outcome = (text: string) => {
      try {
        return read(` L 0,1\n${text}\n${'#'.repeat(30)}`, 'lackey');
      } catch (error) {
        return error.place;
      }
    };
    const law = fc.property(line, (text) => void expect(outcome(text)).toEqual(outcome(`\t${text}`)));
    fc.assert(law, { seed: 3, numRuns: 500 });
  });

  it('gives Dinero a size of 4, unless the record has one in hex', () => {
    expect(read('0 a0 8\nw a0 10\nr a0\n').entries.map(([, , size]) => size)).toEqual([4, 16, 4]);
  });

  it("reads Ramulator's bubbles as instructions, and a write-back as a store", () => {
    expect(read('7 18446744073709551615\n0 64 18446744073709547519\n')).toMatchObject({
      format: 'ramulator-cpu',
      uncached: true,
      instructions: 9,
      entries: [
        [LOAD, 4095, 1],
        [LOAD, 4096 + 64, 1],
        [STORE, 8192 + 4095, 1],
      ],
    });
  });

  it("takes Dinero's older records for aligned words, and a miscellaneous reference for a load", () => {
    expect(read('0 affe\n3 a004\nm a008 2\nc a000 4\nr a00e 4\n').entries).toEqual([
      [LOAD, 4092, 4],
      [LOAD, 4, 4],
      [LOAD, 8, 2],
      [LOAD, 14, 4],
    ]);
  });

  it.each([
    ['1 4096 R\n0 4104\n2 4112 W\n', 'ramulator-unfiltered', [LOAD, LOAD, STORE]],
    ['9 4096\n0 0x1008 W\n', 'ramulator-unfiltered', [LOAD, STORE]],
    ['7 0x1040\n2 0x1080 0x2000\n', 'ramulator-cpu', [LOAD, LOAD, STORE]],
    ['7 0x1040\n', 'ramulator-cpu', [LOAD]],
    ['0 0x1040\n1 0x1080 4\n', 'dinero', [LOAD, STORE]],
  ])('takes %j for %s', (text, format, flags) => {
    const trace = read(text);
    expect([trace.format, trace.entries.map(([flag]) => flag)]).toEqual([format, flags]);
  });

  it("counts each round of drmemtrace's string instructions", () => {
    const round = (kind: string) =>
      `1 1: 7 ${kind} 3 byte(s) @ 0x40 f3 48 ab\n2 1: 7 write 8 byte(s) @ 0x80 by PC 0x40\n`;
    expect(read(round('ifetch') + round('non-fetched')).lists).toEqual([[2, 2]]);
  });

  it("counts the cycles between DRAMsim3's requests as instructions", () => {
    expect(read('0xa0 READ 1000000\n0xb0 READ 1000030\n').lists).toEqual([[2, 30]]);
  });

  it("keeps CloudSuite's address spaces apart", () => {
    const records = writers['champsim of CloudSuite'](Array(4).fill({ writes: false, address: 0x7000n }));
    for (const [index, space] of [1, 2, 1, 255].entries()) records.fill(space, 96 * index + 88, 96 * index + 90);
    expect(read(records).entries.map(([, at]) => at)).toEqual([0, 4096, 0, 8192]);
  });

  it('keeps address 0, which perf and Pin both print', () => {
    const samples = ['0x0,1,0x42', '0x10,1,0x1', '0x0,1,0x1', '0x20,1,0x8'].map((rest) => `70,70,0x1,${rest},a:b\n`);
    expect(read(samples.join('')).entries.map(([, at]) => at)).toEqual([0, 16]);
    expect(read('0x1: W (nil)\n').entries).toEqual([[STORE, 0, 1]]);
  });
});
