// Fits a platform to this machine on two small programs, and predicts the native times of five more.
// Arguments are further settings, such as platform.outOfOrder.window=256.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { judge, shell } from './trace-tools.js';
import { median } from './xstate-peer.js';

const FITTED = ['compute', 'chase'];
const PREDICTED = ['chase2', 'chase8', 'gather', 'stream', 'search'];
const REPEATS = 9;

const cache = (name, index) => {
  const fact = (file) => Number.parseInt(readFileSync(`/sys/devices/system/cpu/cpu0/cache/index${index}/${file}`), 10);
  return [`platform.${name}.size=${fact('size')}KiB`, `platform.${name}.ways=${fact('ways_of_associativity')}`];
};
const known = [...cache('l1', 0), ...cache('l2', 2), ...cache('l3', 3), ...process.argv.slice(2)];

function predict(kernel, clockMHz, latencyNs) {
  const settings = [...known, `platform.clock=${clockMHz}MHz`, `platform.ddr.latency=${latencyNs}ns`];
  const flags = settings.map((setting) => `--set ${setting}`).join(' ');
  return JSON.parse(shell(`"$NODE" "$FARPAGE" profile --json ${flags} ${kernel}.rec`).stdout).localSeconds;
}

const kernels = [...FITTED, ...PREDICTED];
const source = fileURLToPath(new URL('kernels.c', import.meta.url));
for (const kernel of kernels) {
  shell(`cc -O2 -g -DKERNEL=${kernel} '${source}' -o ${kernel}`);
  shell(`"$NODE" "$FARPAGE" record --out ${kernel}.rec -- ./${kernel}`);
}
// In turns, and the least of each, since the machine's other work only ever adds. A profile leaves out the kernel's time.
const rounds = Array.from({ length: REPEATS }, () => kernels.map((kernel) => shell(`./${kernel}`).userSeconds));
const native = Object.fromEntries(kernels.map((kernel, at) => [kernel, Math.min(...rounds.map((round) => round[at]))]));

const clockMHz = Math.round((3000 * predict('compute', 3000, 100)) / native.compute);
const [fast, slow] = [50, 150].map((latencyNs) => predict('chase', clockMHz, latencyNs));
const latencyNs = Math.round(50 + (100 * (native.chase - fast)) / (slow - fast));
console.log(`fitted on ${FITTED.join(' and ')}: a clock of ${clockMHz} MHz, and ${latencyNs} ns in the DRAM`);

const errors = PREDICTED.map((kernel) => {
  const seconds = predict(kernel, clockMHz, latencyNs);
  const percent = 100 * (seconds / native[kernel] - 1);
  console.log(`${kernel}: ${seconds.toFixed(3)} s, natively ${native[kernel].toFixed(3)} s (${percent.toFixed(0)}%)`);
  return Math.abs(percent);
});
judge(median(errors) <= 30, `the median error is ${median(errors).toFixed(0)}% (within 30%)`);
