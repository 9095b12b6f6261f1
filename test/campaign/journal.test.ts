import { expect, test } from 'vitest';
import { Journal } from '../../src/sweep/journal.js';
import { scratch } from '../files/scratch.js';
import { textIn } from './rig.js';

const { save } = scratch();
const line = (n, extra = {}) =>
  `${JSON.stringify({ point: { n }, result: { processes: [], violations: [] }, version: 1, sweep: {}, ...extra })}\n`;

function tidied(content) {
  const file = save(content);
  new Journal(file).tidy(({ point }) => point.n as number);
  return textIn(file);
}

test('a file cut at any byte keeps exactly its whole rows', () => {
  const rows = [line(0, { name: 'µ' }), line(1)];
  const bytes = Buffer.from(rows.join(''));
  for (let length = 0; length <= bytes.length; length++) {
    const cut = bytes.subarray(0, length);
    expect(tidied(cut)).toBe(rows.filter((row) => cut.includes(row.trim())).join(''));
  }
});

test('rows are put in order, once each, however long and however saved', () => {
  const long = line(1, { name: 'x'.repeat(3e6) });
  expect(tidied(`\ufeff${line(2)}\n${long}${line(0)}${line(2)}`.replaceAll('\n', '\r\n'))).toBe(
    line(0) + long + line(2),
  );
});

test.each([
  ['my notes', ':1: the line is not a row'],
  ['{"a":1}\n', ':1: the line is not a row'],
  ['x'.repeat(1e6), ':1: the line is not a row'],
  [`${line(0)}{"point":\n${line(1)}`, ':2: the line is not a row'],
  [line(0, { version: 2 }), "reads version 1 of a sweep's rows, not 2"],
])('a file that is not a journal is refused and left as it is (%#)', (content, cause) => {
  const file = save(content);
  expect(() => new Journal(file).tidy(() => 0)).toThrow(cause);
  expect(textIn(file)).toBe(content);
});
