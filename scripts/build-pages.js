// Bundles each src/ROOM/browser/NAME.page.ts into dist/pages/: its script, its styles, and the licences of all in it.
import { readdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { noticesFor } from './notices.js';

export async function buildPages() {
  const pages = readdirSync('src', { recursive: true }).filter((file) => file.endsWith('.page.ts'));
  const { metafile } = await build({
    entryPoints: Object.fromEntries(pages.map((file) => [basename(file, '.page.ts'), join('src', file)])),
    outdir: 'dist/pages',
    bundle: true,
    minify: true,
    metafile: true,
    target: 'es2023',
    logLevel: 'warning',
  });
  for (const [file, output] of Object.entries(metafile.outputs)) {
    if (file.endsWith('.js')) writeFileSync(file.replace(/js$/, 'txt'), noticesFor([output]));
  }
}
