// What a plan's library costs a program that does little but allocate. Node 0 stands for the far one, so the memory is no slower.
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { inScratch, judge, shell } from './trace-tools.js';
import { median } from './xstate-peer.js';

const PAIRS = 80;
const ROUNDS = { trees: 12, map: 6, slots: 12, wrapped: 12 };
shell(`c++ -O2 -g '${fileURLToPath(new URL('programs/allocations.cc', import.meta.url))}' -o allocations`);

function timed(command) {
  const { stdout, stderr } = shell(command);
  if (stderr.includes('unplaced')) throw new Error(stderr);
  return stdout.split(' ').map(Number);
}

/** A shared core's speed drifts, so this is the median over many pairs of short runs. */
function ratioOf(command) {
  const runs = Array.from({ length: PAIRS }, () => [command, `plan/run --far 0 ${command}`].map(timed));
  if (runs[0][0][0] !== runs[0][1][0]) throw new Error(`${command} computes something else when it is placed`);
  return median(runs.map(([[, native], [, placed]]) => placed / native));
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
