// Regenerates docs/charts/ from the machines. A test fails when it is stale.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createJiti } from 'jiti';

const { docsCharts } = await createJiti(import.meta.url).import('../src/chart/docs.ts');
const files = await docsCharts();
rmSync('docs/charts', { recursive: true, force: true });
mkdirSync('docs/charts');
for (const [name, text] of files) writeFileSync(`docs/charts/${name}`, text);
console.log(`Wrote ${files.size} files to docs/charts/.`);
