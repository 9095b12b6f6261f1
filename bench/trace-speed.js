// Times the replay of 400 MB of lackey against `wc -w`, whole process against whole process. Then replays a trace ten
// times longer than another over the same pages, to show that time grows with length and memory does not.
// It records gzip's trace, which takes a minute or two, unless its argument names a lackey trace.
import { statSync, symlinkSync } from 'node:fs';
import { resolve } from 'node:path';
import { inScratch, judge, lackey, replay, shell, writeNumbers } from './trace-tools.js';

const ROUNDS = 5;
const least = (runs, key) => Math.min(...runs.map((run) => run[key]));

if (process.argv[2] === undefined) {
  writeNumbers(30_000);
  shell(`${lackey('gzip -c numbers.txt')} | head -c 400000000 | sed '$d' > trace`);
} else {
  symlinkSync(resolve(process.argv[2]), inScratch('trace'));
}

const rounds = Array.from({ length: ROUNDS }, () => [replay('trace'), shell('wc -w trace')]);
const [replays, counts] = [0, 1].map((side) => rounds.map((round) => round[side]));
const { loads, stores } = replays[0].result;
console.log(
  `${Math.round(statSync(inScratch('trace')).size / 1e6)} MB, ${loads + stores} accesses, best of ${ROUNDS} rounds`,
);
for (const clock of ['wall', 'cpu']) {
  const [ours, theirs] = [replays, counts].map((runs) => least(runs, `${clock}Seconds`));
  const ratio = (ours / theirs).toFixed(2);
  judge(
    ours <= theirs,
    `${clock} time: ${ours.toFixed(2)} s, wc -w ${theirs.toFixed(2)} s (${ratio} times, at most 1)`,
  );
}

shell('gzip -1 < trace > trace.gz');
for (const file of ['trace', 'trace.gz']) {
  const [short, long] = [1, 10].map((copies) => replay(`<(cat ${`${file} `.repeat(copies)})`));
  const [memory, time] = ['peakMiB', 'cpuSeconds'].map((key) => long[key] / short[key]);
  console.log(`${file} from a pipe, once and ten times over`);
  judge(long.result.loads === 10 * short.result.loads, `${short.result.loads} and ${long.result.loads} loads`);
  judge(time <= 11, `${time.toFixed(1)} times the cpu time (at most 11)`);
  judge(memory <= 1.1, `${short.peakMiB.toFixed(0)} and ${long.peakMiB.toFixed(0)} MiB at the peak (within 10%)`);
}
