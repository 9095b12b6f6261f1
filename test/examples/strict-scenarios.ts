import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { scenarios } from 'farpage';
import fc from 'fast-check';
import { load } from 'js-yaml';

const filesIn = (folder, extension) =>
  readdirSync(folder, { recursive: true }).flatMap((file) => (file.endsWith(extension) ? join(folder, file) : []));
const textOf = (file) => readFileSync(file, 'utf8');

/** Makes a user's project in which each valid scenario of the manual, the examples and the generator is a `StrictScenario`. */
export function writeStrictProject(folder) {
  const valid = [
    ...['README.md', ...filesIn('docs', '.md')].flatMap((page) =>
      [...textOf(page).matchAll(/^```yaml\n(.*?)^```/gms)].map(([, code]) => load(code)),
    ),
    ...filesIn('examples', '.yaml').map((file) => load(textOf(file))),
    ...filesIn('docs/findings', '.json').map((file) => JSON.parse(textOf(file)).scenario),
    ...fc.sample(scenarios(), { seed: 1, numRuns: 30 }),
  ];
  const lines = valid.map((scenario, i) => `export const s${i}: StrictScenario = ${JSON.stringify(scenario)};`);
  writeFileSync(join(folder, 'valid.ts'), ["import type { StrictScenario } from 'farpage';", ...lines].join('\n'));
  // And the examples as a released program would have typed them.
  for (const file of readdirSync('examples').filter((name) => /(?<!\.test)\.ts$/.test(name)))
    writeFileSync(
      join(folder, file),
      textOf(join('examples', file))
        .replace(/satisfies StrictScenario/g, 'satisfies Partial<Scenario>')
        .replace(/\bStrictScenario\b/g, 'Scenario'),
    );
  writeFileSync(join(folder, 'tsconfig.json'), textOf('examples/tsconfig.json'));
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(resolve('.'), join(folder, 'node_modules/farpage'));
  symlinkSync(resolve('node_modules/xstate'), join(folder, 'node_modules/xstate'));
}
