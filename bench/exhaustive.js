// The exhaustive search, side by side with that of another build: node bench/exhaustive.js OTHER/dist/farpage.js
// With --examples, it also proves the other scenarios in examples/exhaustive, on every core.
import { fileURLToPath } from 'node:url';
import { judge, otherBuild, shell } from './trace-tools.js';

function search(build, name, flags) {
  const file = fileURLToPath(new URL(`../examples/exhaustive/${name}.yaml`, import.meta.url));
  const run = shell(`"$NODE" ${build} check '${file.replaceAll("'", "'\\''")}' --exhaustive --json ${flags}`);
  const { states, proved } = JSON.parse(run.stdout);
  const words = `${states} states in ${run.wallSeconds.toFixed(1)} s, and ${run.cpuSeconds.toFixed(1)} s of processor`;
  return { ...run, proved, rate: states / run.cpuSeconds, words };
}

const [other, own] = [otherBuild(), '"$FARPAGE"'].map((build) => search(build, 'fork', '--workers 1'));
console.log(`     the other build: ${other.words}`);
const ratio = `${(own.rate / other.rate).toFixed(1)} times its states for each processor second`;
judge(own.proved && own.rate >= 15 * other.rate, `fork: ${own.words}; ${ratio}, and at least 15 are wanted`);

const hasExamples = process.argv.includes('--examples');
for (const name of hasExamples ? ['reclaim', 'lease', 'poison'] : []) {
  const found = search('"$FARPAGE"', name, '');
  judge(found.proved, `${name}: ${found.words}`);
}

for (const migration of hasExamples ? ['classic', 'batched', 'transactional'] : []) {
  const found = search('"$FARPAGE"', 'two-threads', `--set kernel.migration=${migration}`);
  judge(
    found.proved && found.wallSeconds <= 300,
    `two threads, ${migration}: ${found.words}; at most 300 s are wanted`,
  );
}
