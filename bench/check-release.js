// The default check, side by side with that of another build: node bench/check-release.js OTHER/dist/farpage.js
import { judge, otherBuild, shell } from './trace-tools.js';
import { median } from './xstate-peer.js';

const seconds = (command) => shell(`"$NODE" ${command} check`).wallSeconds;
const rounds = [1, 2, 3].map(() => [seconds(otherBuild()), seconds('"$FARPAGE"')]);
const [other, own] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
judge(
  own <= 1.25 * other,
  `${own.toFixed(1)} s against ${other.toFixed(1)} s: ${(own / other).toFixed(2)} times; at most 1.25`,
);
