import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { packageFile } from '../../../src/package.js';
import { BATCH_ENTRIES } from '../../../src/workloads/trace/batch.js';
import { encodings, scratch } from '../../files/scratch.js';
import { writers } from './writers.js';

const { save } = scratch();

const run = (flags: string[], input?: string | Buffer) =>
  spawnSync(process.execPath, [packageFile('dist/farpage.js'), 'run', '--json', '--trace', ...flags], {
    input,
    encoding: 'utf8',
  });

const processOf = ({ stdout }) => JSON.parse(stdout).processes[0];

/** Three rounds over the 128 lines of two pages that lie far apart, the last of them stores. */
const accesses = Array.from({ length: 384 }, (_, index) => ({
  writes: index >= 256,
  address: (index % 128 < 64 ? 0xffff800000000000n : 0xa000n) + 64n * BigInt(index % 64),
}));

it('gives the same bytes from a file as from a pipe of packed UTF-16, with the remote lines counted', () => {
  const text = `${writers.lackey(accesses)} M 0000a000,8\n`;
  const flags = ['--remote', '50%', '--baseline'];
  const fromFile = run([save(text), ...flags]);
  expect(run(['-', ...flags], gzipSync(encodings['UTF-16 BE'](text))).stdout).toBe(fromFile.stdout);
  const result = processOf(fromFile);
  expect(result).toMatchObject({ loads: 257, stores: 129, remoteReads: 64, details: { format: 'lackey', pages: 2 } });
  expect(result.slowdown).toBeGreaterThan(1);
});

it('takes every record of a cache-filtered trace to memory', () => {
  const result = processOf(run(['-', '--remote', '100%'], writers.ramulator(accesses)));
  expect(result).toMatchObject({ loads: 256, stores: 128, remoteReads: 256, remoteWrites: 128 });
});

it('exits with 2 and prints no result when a line is bad, however late', () => {
  const records = 3 * BATCH_ENTRIES;
  const { status, stdout, stderr } = run(['-'], `${' L 0000a000,8\n'.repeat(records)}oops\n`);
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toBe(`farpage: standard input:${records + 1}: bad lackey record, expected I, L, S or M: "oops"\n`);
});

it.each(['--html', '--perfetto'])('%s does not overwrite the trace', (flag) => {
  const file = save(' L 0000a000,8\n');
  const { status, stderr } = run([file, flag, file]);
  expect([status, stderr]).toEqual([2, `farpage: ${file}: ${flag} would overwrite an input\n`]);
  expect(readFileSync(file, 'utf8')).toBe(' L 0000a000,8\n');
});

it('names the limit that a first line is past', () => {
  expect(run(['-'], ' L 1000,65537\n').stderr).toContain(
    'as lackey, an access of 65537 bytes is larger than the limit',
  );
});
