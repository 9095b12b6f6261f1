// The default check, side by side with that of another build: node bench/check-release.js OTHER/dist/farpage.js
import { resolve } from 'node:path';
import { judge, shell } from './trace-tools.js';
import { median } from './xstate-peer.js';

if (process.argv.length !== 3) throw new Error('give the path of the other build: its dist/farpage.js');
const quoted = `'${resolve(process.argv[2]).replaceAll("'", "'\\''")}'`;
const seconds = (command) => shell(`"$NODE" ${command} check`).wallSeconds;
const rounds = [1, 2, 3].map(() => [seconds(quoted), seconds('"$FARPAGE"')]);
const [other, own] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
judge(
  own <= 2 * other,
  `${own.toFixed(1)} s against ${other.toFixed(1)} s: ${(own / other).toFixed(2)} times; at most 2`,
);
