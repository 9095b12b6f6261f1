// What a plan's library costs a program that does little but allocate. Node 0 stands for the far one, so the memory is no slower.
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { inScratch, judge, shell } from './trace-tools.js';

const RUNS = 15;
shell(`c++ -O2 -g '${fileURLToPath(new URL('programs/allocations.cc', import.meta.url))}' -o allocations`);

/** The least of many runs, taken in turn. */
function ratioOf(plan, command) {
  const runs = Array.from({ length: RUNS }, () => [command, `${plan}/run --far 0 ${command}`].map((line) => shell(line)));
  const [native, placed] = [0, 1].map((at) => Math.min(...runs.map((pair) => pair[at].cpuSeconds)));
  if (runs[0][0].stdout !== runs[0][1].stdout || runs[0][1].stderr.includes('unplaced')) throw new Error(`${command} went wrong`);
  return placed / native;
}

for (const [work, rounds] of Object.entries({ trees: 600, map: 300, slots: 600, wrapped: 600 })) {
  shell(`"$NODE" "$FARPAGE" profile --plan plan --within 1000% -- ./allocations ${work} 2`);
  const text = readFileSync(inScratch('plan/plan.txt'), 'utf8');
  for (const [what, edited] of [
    ['only the archive far', text.replace(/^far (?!main \(allocations.cc:36\))/gm, 'local ')],
    ['all far', text.replace(/^local /gm, 'far ')],
  ]) {
    writeFileSync(inScratch('plan/plan.txt'), edited);
    const ratio = ratioOf('plan', `./allocations ${work} ${rounds}`);
    judge(ratio <= 1.05, `${work}, with ${what}: ${ratio.toFixed(3)} times the CPU time (at most 1.05)`);
  }
}
