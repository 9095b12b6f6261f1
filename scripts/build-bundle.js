// Puts the API, the command and the worker thread in one script, each to be started only when it is asked for.
// Unlike modules, a script can be given its bytecode, and compiling is otherwise half of a short run's time.
import { spawnSync } from 'node:child_process';
import { copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';
import { noticesFor } from './notices.js';

const ENTRIES = {
  api: './src/index.ts',
  generator: './properties/arbitraries/trials.ts',
  command: './src/cli/main.ts',
  worker: './src/cli/job.worker.ts',
  jsonSchema: './src/scenario/json-schema.ts',
};

/** What every run loads. */
const BUNDLED = ['commander', 'fastest-levenshtein', 'js-yaml', 'nanoid', 'pure-rand', 'rxjs', 'xstate', 'zod'];

// zod's `z` names all its translations, which would be a fifth of the bundle.
const englishOnly = {
  name: 'english-only',
  setup: ({ onLoad }) =>
    onLoad({ filter: /zod.v4.locales.index\.js$/ }, () => ({ contents: "export { default as en } from './en.js';" })),
};

/** esbuild leaves comments and regular expressions as they are, and one wide character doubles the source in memory. */
const inAscii = (source) =>
  source.replace(/[\x80-\uffff]/g, (wide) => `\\u${wide.charCodeAt(0).toString(16).padStart(4, '0')}`);

async function bundle() {
  const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  const entries = Object.entries(ENTRIES).map(([name, file]) => `export const ${name} = () => require('${file}');`);
  const { metafile } = await build({
    stdin: { contents: entries.join('\n'), resolveDir: '.' },
    outfile: 'dist/bundle.js',
    bundle: true,
    metafile: true,
    format: 'cjs',
    banner: { js: "(function (require, bundleUrl, module = {}) {\nreturn (() => {\n'use strict';" },
    footer: { js: 'return module.exports;\n})();\n})' },
    define: { 'import.meta.url': 'bundleUrl' },
    platform: 'neutral',
    mainFields: ['module', 'main'],
    conditions: ['es2015', 'module'],
    target: 'node20',
    supported: { 'dynamic-import': false },
    // Puts constants in place. A bundle's `var`s would be loaded and checked at each use, in the cache loop too.
    minifySyntax: true,
    external: ['node:*', ...Object.keys(dependencies).filter((name) => !BUNDLED.includes(name))],
    plugins: [englishOnly],
    logLevel: 'warning',
  });
  writeFileSync('dist/bundle.js', inAscii(readFileSync('dist/bundle.js', 'utf8')));
  writeFileSync('dist/LICENSES.txt', `${noticesFor(Object.values(metafile.outputs))}\n`);
}

function writeEntryPoints({ api }) {
  const loader = "process.getBuiltinModule('node:module').createRequire(import.meta.url)('./loader.cjs')";
  writeFileSync('dist/index.js', `export const { ${Object.keys(api()).join(', ')} } = ${loader}.api();\n`);
  writeFileSync('dist/job.worker.js', `export default ${loader}.worker().default;\n`);
  writeFileSync('dist/farpage.js', `#!/usr/bin/env node\n${loader}.command();\n`, { mode: 0o755 });
}

/** A source with a bug must still build, so that a check can find the bug. Its run may fail, or never end. */
function keepBytecode() {
  const script = `
    const { command, keepBytecode } = require('./dist/loader.cjs');
    process.on('exit', keepBytecode);
    command();`;
  spawnSync(process.execPath, ['-', 'run', 'scripts/warm-up.yaml'], {
    input: script,
    timeout: 20_000,
    killSignal: 'SIGKILL',
  });
}

/** Returns the bundle's entries. */
export async function buildBundle() {
  // V8 knows a source by its length alone, so the bytecode of an earlier one must not outlive it.
  rmSync('dist/bundle.bytecode', { force: true });
  await bundle();
  copyFileSync('scripts/loader.cjs', 'dist/loader.cjs');
  const entries = createRequire(import.meta.url)('../dist/loader.cjs');
  writeEntryPoints(entries);
  keepBytecode();
  return entries;
}
