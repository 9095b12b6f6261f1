import { lstatSync, mkdtempSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { checkWritable, writeWhole } from '../../src/files/output.js';
import { scratch } from './scratch.js';

const { folder, save } = scratch();
const emptyFolder = () => mkdtempSync(join(folder, 'out'));

it('writes all the pieces, and leaves nothing else', () => {
  const out = emptyFolder();
  const pieces = Array.from({ length: 30_000 }, (_, index) => `${index},`);
  checkWritable(join(out, 'never'));
  writeWhole(join(out, 'rows'), pieces);
  expect(readFileSync(join(out, 'rows'), 'utf8')).toBe(pieces.join(''));
  expect(readdirSync(out)).toEqual(['rows']);
});

it('keeps the old file when the content fails midway', () => {
  const out = emptyFolder();
  function* failing() {
    yield 'x'.repeat(200_000);
    throw new Error('midway');
  }
  writeWhole(join(out, 'page'), 'old');
  expect(() => writeWhole(join(out, 'page'), failing())).toThrow('midway');
  expect(readFileSync(join(out, 'page'), 'utf8')).toBe('old');
  expect(readdirSync(out)).toEqual(['page']);
});

it('writes through a symbolic link', () => {
  const real = save('old');
  const link = join(emptyFolder(), 'link');
  symlinkSync(real, link);
  writeWhole(link, 'new');
  expect(lstatSync(link).isSymbolicLink()).toBe(true);
  expect(readFileSync(real, 'utf8')).toBe('new');
});

it('says beforehand why a path cannot be written', () => {
  expect(() => checkWritable(join(folder, 'absent', 'page'))).toThrow(/page: cannot write: no such file or folder/);
  expect(() => checkWritable(folder)).toThrow(/is a folder/);
  expect(() => checkWritable(join(save('text'), 'page'))).toThrow(/cannot write/);
  expect(() => checkWritable('')).toThrow(/empty/);
});
