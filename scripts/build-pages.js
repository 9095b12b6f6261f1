// Bundles each src/review/browser/NAME.page.ts into dist/pages/: its script, its styles, and the licences of all in it.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const SOURCES = 'src/review/browser';

function noticeOf(folder) {
  const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const licence = readdirSync(folder).find((file) => /^licen[cs]e/i.test(file));
  if (licence === undefined) throw new Error(`${name} has no licence file to put in the pages`);
  return `${name} ${version}\n\n${readFileSync(join(folder, licence), 'utf8').replaceAll('\r', '').trim()}`;
}

export async function buildPages() {
  const pages = readdirSync(SOURCES).filter((file) => file.endsWith('.page.ts'));
  const { metafile } = await build({
    entryPoints: Object.fromEntries(pages.map((file) => [file.replace('.page.ts', ''), join(SOURCES, file)])),
    outdir: 'dist/pages',
    bundle: true,
    minify: true,
    metafile: true,
    target: 'es2023',
    logLevel: 'warning',
  });
  for (const [output, { inputs }] of Object.entries(metafile.outputs)) {
    if (!output.endsWith('.js')) continue;
    const used = Object.keys(inputs).filter((file) => inputs[file].bytesInOutput > 0);
    const libraries = new Set(used.flatMap((file) => file.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []));
    writeFileSync(output.replace(/js$/, 'txt'), ['.', ...[...libraries].sort()].map(noticeOf).join('\n\n\n'));
  }
}
