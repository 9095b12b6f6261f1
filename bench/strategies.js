// `profile --local` on the manual's program: the policies on its digest, beside the same on the whole recording.
// Name policies, with commas, to run those. The default has one for each way of watching that acts in half a second.
import { inScratch, judge, shell } from './trace-tools.js';

const [policies = 'histogram,damon,hemem,hotlist'] = process.argv.slice(2);
const [program, recording] = ['three', 'three.rec'].map(inScratch);
const source = new URL('../examples/three-objects.c', import.meta.url).pathname;
shell(`cc -O2 -g "${source}" -o "${program}" && "$NODE" "$FARPAGE" record --out "${recording}" -- "${program}"`);

const [digest, whole] = ['', '--exact'].map((flag) => {
  const { stdout } = shell(
    `"$NODE" "$FARPAGE" profile --json --local 50% --policies ${policies} ${flag} "${recording}"`,
  );
  return JSON.parse(stdout).strategies;
});
for (const [row, { name, slowdown, pagesMoved }] of digest.entries()) {
  const exact = whole[row];
  judge(
    Math.abs(slowdown - exact.slowdown) <= 0.05,
    `${name}: ${slowdown.toFixed(3)} with ${pagesMoved} pages moved, and exactly ${exact.slowdown.toFixed(3)} with ${exact.pagesMoved}`,
  );
}
