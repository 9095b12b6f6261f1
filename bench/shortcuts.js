// Holds the two shortcuts to their references, on the real caches, with a buffer remote and at least four L2s of data.
import { run } from 'farpage';
import { judge } from './trace-tools.js';

const BURSTS = [
  [{ kind: 'lmbench', size: '4MiB', stride: 128, repetitions: 1 }, { array: '50%' }],
  [{ kind: 'stream', array: '1400KiB', rounds: 2 }, ['b']],
  [{ kind: 'stream', kernel: 'copy', array: '2MiB', rounds: 2, threads: 4 }, ['c']],
  [{ kind: 'stream', kernel: 'copy', array: '2MiB', rounds: 2, threads: 2 }, { a: '25%' }],
  [{ kind: 'stream', kernel: 'copy', array: '2MiB', rounds: 2, threads: 3 }, { a: '1%' }],
  [{ kind: 'himeno', grid: [34, 34, 66], iterations: 1, threads: 2 }, ['b']],
  [{ kind: 'stencil', grid: [130, 50, 42], steps: 2 }, ['A0']],
  [{ kind: 'hpl', n: 736, nb: 64, grid: [1, 2] }, ['rank0']],
  [{ kind: 'csparse', mesh: [160, 6, 1], solver: 'cholesky' }, ['L']],
  [{ kind: 'lookup', size: '8MiB', for: '100ms' }, { table: '50%' }],
];

const SKIPS = [
  [{ kind: 'lmbench', size: '32MiB' }, { array: '50%' }],
  [{ kind: 'stream', array: '32MiB' }, ['b']],
  [{ kind: 'stream', array: '64MiB', idle: '4MiB', threads: 4 }, ['bIdle']],
  [{ kind: 'stream', kernel: 'copy', array: '64MiB', threads: 4 }, ['b']],
  [{ kind: 'himeno', grid: [66, 66, 130], threads: 2 }, ['b']],
  [{ kind: 'stencil', grid: [258, 130, 66] }, ['A0']],
  [{ kind: 'stencil', algorithm: 'timeskew', grid: [258, 130, 66], block: [128, 2, 2] }, ['Anext']],
  [{ kind: 'stencil', algorithm: 'circular', grid: [258, 130, 66], block: [258, 64] }, ['A0']],
  [{ kind: 'stencil', algorithm: 'oblivious', grid: [258, 130, 66] }, ['A0']],
  [{ kind: 'stencil', algorithm: 'oblivious', grid: [384, 300, 128], steps: 10 }, ['A0']],
  [{ kind: 'hpl', n: 3000 }, ['rank0']],
];

async function outcome(workload, remote, detail) {
  return (await run({ detail, processes: [{ name: 'p', workload, remote }] })).processes[0];
}

function compare(what, shortcut, reference, tolerance) {
  const difference = shortcut.score.value / reference.score.value - 1;
  judge(Math.abs(difference) <= tolerance, `${(100 * difference).toFixed(2)}% ${what}`);
}

for (const [workload, remote] of SKIPS) {
  const [quick, exact] = [await outcome(workload, remote), await outcome({ ...workload, exact: true }, remote)];
  if (!quick.details.skipped) console.log(`     nothing was skipped in ${JSON.stringify(workload)}`);
  else compare(`skipping against exact: ${JSON.stringify([workload, remote])}`, quick, exact, 0.02);
}
for (const [workload, remote] of BURSTS) {
  const [burst, line] = [await outcome(workload, remote, 'burst'), await outcome(workload, remote, 'line')];
  compare(`bursts against lines: ${JSON.stringify([workload, remote])}`, burst, line, 0.05);
}
