// What a plan's library costs a program that does little but allocate. Node 0 stands for the far one, so the memory is no slower.
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { inScratch, judge, shell } from './trace-tools.js';

const RUNS = 15;
const ROUNDS = { trees: 60, map: 30, slots: 60, wrapped: 60 };
shell(`c++ -O2 -g '${fileURLToPath(new URL('programs/allocations.cc', import.meta.url))}' -o allocations`);

function timed(command) {
  const { stdout, stderr } = shell(command);
  if (stderr.includes('unplaced')) throw new Error(stderr);
  return stdout.split(' ').map(Number);
}

/** Of the least of many runs, taken in turn. */
function ratioOf(command) {
  const runs = Array.from({ length: RUNS }, () => [command, `plan/run --far 0 ${command}`].map(timed));
  if (runs[0][0][0] !== runs[0][1][0]) throw new Error(`${command} computes something else when it is placed`);
  const [native, placed] = [0, 1].map((at) => Math.min(...runs.map((pair) => pair[at][1])));
  return placed / native;
}

const all = Object.keys(ROUNDS).map((work) => `./allocations ${work} 1 &`);
shell(`"$NODE" "$FARPAGE" profile --plan plan --within 1000% -- sh -c '${all.join(' ')} wait'`);
const text = readFileSync(inScratch('plan/plan.txt'), 'utf8');

for (const [what, edited] of [
  ['only the archive far', text.replace(/^far (?!main \(allocations.cc:38\))/gm, 'local ')],
  ['all far', text.replace(/^local /gm, 'far ')],
]) {
  writeFileSync(inScratch('plan/plan.txt'), edited);
  for (const [work, rounds] of Object.entries(ROUNDS)) {
    const ratio = ratioOf(`./allocations ${work} ${rounds}`);
    judge(ratio <= 1.05, `${work}, with ${what}: ${ratio.toFixed(3)} times the CPU time (at most 1.05)`);
  }
}
