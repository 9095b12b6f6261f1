import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const filesMatching = (folder, pattern) =>
  readdirSync(folder, { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .filter((file) => pattern.test(readFileSync(join(folder, file), 'utf8')));

test('imports go down only', () => {
  expect(filesMatching('machines', /from '((\.\.\/)+(src|properties)\/|node:)/)).toEqual([]);
  expect(filesMatching('properties', /from '((\.\.\/)+src\/|node:)/)).toEqual([]);
  expect(filesMatching('src/engine', /machines\/(?!component\.js|life\.js|flows\/)/)).toEqual([]);
  // The engine may use flows because they know nothing of memory either.
  expect(filesMatching('machines/flows', /from '(?!\.\/)/)).toEqual([]);
});

test.each(['machines', 'properties', 'src/engine', 'src/workloads'])(
  '%s has no wall clock or unseeded chance',
  (folder) => {
    expect(filesMatching(folder, /Math\.random|Date\.now|performance\.now/)).toEqual([]);
  },
);

/** From the top down. A room imports only from lower floors, so those on one floor know nothing of each other. */
const FLOORS = [
  ['cli'],
  ['machine'],
  ['review', 'profile', 'reproduce', 'sweep'],
  ['check', 'contract'],
  ['campaign', 'chart'],
  ['run'],
  ['scenario'],
  ['systems'],
  ['workloads', 'topology', 'platforms'],
  ['engine', 'files', 'page'],
  ['text'],
];

const sources = ['src', 'machines', 'properties'].flatMap((folder) =>
  readdirSync(folder, { recursive: true }).flatMap((file) => (file.endsWith('.ts') ? join(folder, file) : [])),
);
const importsOf = (file, pattern) =>
  [...readFileSync(file, 'utf8').matchAll(pattern)].map(([, path]) => join(dirname(file), `${path}.ts`));
const roomOf = (file) => /^src\/([^/]+)\//.exec(file)?.[1];
const floorOf = (room) => FLOORS.findIndex((rooms) => rooms.includes(room));

test('within src, every room has a floor, and imports go down only', () => {
  expect([...new Set(sources.flatMap((file) => roomOf(file) ?? []))].sort()).toEqual(FLOORS.flat().sort());
  const climbs = sources.filter(roomOf).flatMap((file) =>
    importsOf(file, /(?:from |import\()'(\.[^']*)\.js'/g)
      .filter((other) => roomOf(other) && roomOf(other) !== roomOf(file))
      .filter((other) => floorOf(roomOf(other)) <= floorOf(roomOf(file)))
      .map((other) => `${file} imports ${other}`),
  );
  expect(climbs).toEqual([]);
});

test('no circle of values joins files', () => {
  const needs = new Map(
    sources.map((file) => [file, importsOf(file, /^(?:import|export) (?!type )[^;]*?from '(\.[^']*)\.js'/gm)]),
  );
  // Files that need nothing, or that nothing needs, are in no circle. What cannot be peeled away is.
  for (let before = 0; before !== needs.size; ) {
    before = needs.size;
    const needed = new Set([...needs.values()].flat());
    for (const [file, others] of needs)
      if (!needed.has(file) || !others.some((other) => needs.has(other))) needs.delete(file);
  }
  expect([...needs.keys()]).toEqual([]);
});

test("a part's kind is tested with machines/kinds.ts, where a misspelt one does not compile", () => {
  const kinds = readFileSync('machines/kinds.ts', 'utf8').match(/(?<=')\w+(?=')/g);
  const comparison = new RegExp(`\\bkind [!=]== '(${kinds.join('|')})'`);
  expect(sources.filter((file) => comparison.test(readFileSync(file, 'utf8')))).toEqual([]);
});
