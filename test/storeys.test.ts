import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';

const filesMatching = (folder, pattern) =>
  readdirSync(folder, { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .filter((file) => pattern.test(readFileSync(join(folder, file), 'utf8')));

test('imports go down only', () => {
  expect(filesMatching('machines', /from '((\.\.\/)+(src|properties)\/|node:)/)).toEqual([]);
  expect(filesMatching('properties', /from '((\.\.\/)+src\/|node:)/)).toEqual([]);
  expect(filesMatching('src/engine', /machines\/(?!component\.js)/)).toEqual([]);
});

test.each(['machines', 'properties', 'src/engine', 'src/workloads'])(
  '%s has no wall clock or unseeded chance',
  (folder) => {
    expect(filesMatching(folder, /Math\.random|Date\.now|performance\.now/)).toEqual([]);
  },
);
