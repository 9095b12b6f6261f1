// Bundles the command, the API and the worker threads into dist/. One bundle starts far sooner than its 400 modules.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { buildPages } from './build-pages.js';
import { noticesFor } from './notices.js';

if (process.argv.includes('--clean')) rmSync('dist', { recursive: true, force: true });

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const slowToLoad = ['rxjs', 'zod'];
const workers = readdirSync('src', { recursive: true }).filter((file) => file.endsWith('.worker.ts'));

// zod's `z` names all its translations, which are a third of the bundle and would be parsed at every start.
const englishOnly = {
  name: 'english-only',
  setup: ({ onLoad }) =>
    onLoad({ filter: /zod.v4.locales.index\.js$/ }, () => ({ contents: "export { default as en } from './en.js';" })),
};

const { metafile } = await build({
  entryPoints: {
    index: 'src/index.ts',
    farpage: 'src/cli/main.ts',
    'json-schema': 'src/scenario/json-schema.ts',
    ...Object.fromEntries(workers.map((file) => [basename(file, '.ts'), join('src', file)])),
  },
  outdir: 'dist',
  bundle: true,
  metafile: true,
  splitting: true,
  format: 'esm',
  platform: 'neutral',
  mainFields: ['module', 'main'],
  conditions: ['es2015'],
  target: 'node20',
  // Puts constants in place. A bundle's `var`s would be loaded and checked at each use, in the cache loop too.
  minifySyntax: true,
  external: ['node:*', ...Object.keys(dependencies).filter((name) => !slowToLoad.includes(name))],
  plugins: [englishOnly],
  logLevel: 'warning',
});

writeFileSync('dist/LICENSES.txt', `${noticesFor(Object.values(metafile.outputs))}\n`);

const { scenarioJsonSchema } = await import('../dist/json-schema.js');
writeFileSync('dist/scenario.schema.json', `${JSON.stringify(scenarioJsonSchema(), null, 2)}\n`);

await buildPages();
