import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { referencePages } from '../scripts/reference/pages.js';
import { DESCRIPTIONS, keysOf, scenarioJsonSchema } from '../src/scenario/json-schema.js';

test('docs/reference/ is fresh: "npm run reference" renews it', async () => {
  const saved = readdirSync('docs/reference').map((name) => [name, readFileSync(`docs/reference/${name}`, 'utf8')]);
  expect(Object.fromEntries(saved)).toEqual(Object.fromEntries(await referencePages()));
});

test('every key of a scenario has a description, and every description a key', () => {
  const paths = new Set([...keysOf(scenarioJsonSchema())].map(([path]) => path));
  // Only a module can give a fabric manager, so a file's schema does not have that key.
  expect(Object.keys(DESCRIPTIONS).sort()).toEqual([...paths, 'monitor.manager'].sort());
});
