import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll } from 'vitest';

/** Gives a function that saves its content in a scratch file, and returns the path. */
export function scratchFile(name) {
  const folder = mkdtempSync(join(tmpdir(), 'farpage-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  return (content) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
}

export const savedForms = {
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'blank lines': (text) => `\n${text.replaceAll('\n', '\n\n')}`,
  'trailing spaces': (text) => text.replaceAll('\n', ' \t\n'),
  'no last newline': (text) => text.trimEnd(),
};

/** The text with a few of its words, spaces and line ends lost or replaced. */
export function damaged(text) {
  const junk = fc.oneof(
    fc.constantFrom(
      '',
      '\n',
      ' ',
      '0',
      '1',
      '-1',
      '7',
      '1.5',
      '1e308',
      '1e-320',
      '1e999',
      'NaN',
      '4000000000',
      '%',
      '\0',
    ),
    fc.string({ unit: 'binary', maxLength: 4 }),
  );
  return fc.array(fc.tuple(fc.nat(), junk), { minLength: 1, maxLength: 4 }).map((edits) => {
    const pieces = text.split(/(\s+)/);
    for (const [at, replacement] of edits) pieces[at % pieces.length] = replacement;
    return pieces.join('');
  });
}
