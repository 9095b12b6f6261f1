// Plain runs, which use no mechanism that the other build lacks, side by side with that build's:
// node bench/run-release.js OTHER/dist/farpage.js
import { writeFileSync } from 'node:fs';
import { busyTree } from './busy-tree.js';
import { inScratch, judge, otherBuild, shell } from './trace-tools.js';
import { median } from './xstate-peer.js';

const ROUNDS = 15;

writeFileSync(inScratch('tree.json'), JSON.stringify(busyTree(64, 32)));

for (const [name, scenario] of [
  ['the built-in scenario', ''],
  ['a busy tree of 64 nodes', 'tree.json'],
]) {
  const run = (build) => shell(`"$NODE" ${build} run ${scenario} --json`);
  // A ratio is taken within each pair, because a machine's speed drifts between rounds.
  const pairs = Array.from({ length: ROUNDS }, () => [run(otherBuild()), run('"$FARPAGE"')]);
  const ratios = (time) => pairs.map(([other, own]) => own[time] / other[time]);
  const [wall, cpu] = [ratios('wallSeconds'), ratios('cpuSeconds')];
  judge(
    median(wall) <= 1.1,
    `${name}: ${median(wall).toFixed(2)} times as long (${Math.min(...wall).toFixed(2)} to ${Math.max(...wall).toFixed(2)}), ` +
      `and ${median(cpu).toFixed(2)} times the cpu; at most 1.1`,
  );
}
