// The exhaustive search, side by side with that of another build: node bench/exhaustive.js OTHER/dist/farpage.js
// With --examples, it also searches the scenarios in examples/exhaustive to the end.
import { fileURLToPath } from 'node:url';
import { judge, otherBuild, shell } from './trace-tools.js';

function search(build, scenario = '') {
  const { stdout, wallSeconds } = shell(`"$NODE" ${build} check ${scenario} --exhaustive --json`);
  const { states, complete } = JSON.parse(stdout);
  const rate = states / wallSeconds;
  return { rate, complete, words: `${states} states in ${wallSeconds.toFixed(1)} s, ${Math.round(rate)} a second` };
}

const [other, own] = [search(otherBuild()), search('"$FARPAGE"')];
console.log(`     the other build: ${other.words}`);
const ratio = ({ rate }) => `${(rate / other.rate).toFixed(1)} times its rate`;
judge(own.rate >= 5 * other.rate, `built-in bounds: ${own.words}; ${ratio(own)}, and at least 5 are wanted`);

for (const name of process.argv.includes('--examples') ? ['fork', 'reclaim', 'lease', 'poison'] : []) {
  const file = fileURLToPath(new URL(`../examples/exhaustive/${name}.yaml`, import.meta.url));
  const found = search('"$FARPAGE"', `'${file.replaceAll("'", "'\\''")}'`);
  judge(found.complete, `${name}: ${found.words}; ${ratio(found)}`);
}
