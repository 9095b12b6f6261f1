import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { afterAll, vi } from 'vitest';

const COMMAND = resolve('dist/farpage.js');

/** Starts processes in a folder, and ends those that the tests of one file leave running. */
export function launcher(folder: string) {
  const children: ChildProcess[] = [];
  afterAll(() => {
    for (const child of children) child.kill('SIGKILL');
  });
  const launch = (program: string, args: string[], { cwd = folder, env = {}, input = '' } = {}) => {
    const child = spawn(program, args, { cwd, env: { ...process.env, ...env } });
    const output = { stdout: '', stderr: '' };
    children.push(child);
    child.stdin.on('error', () => {}).end(input);
    for (const stream of ['stdout', 'stderr']) child[stream].on('data', (text) => (output[stream] += text));
    const ended = once(child, 'close').then(([status]) => ({ status, ...output }));
    const stop = (signal: NodeJS.Signals) => child.kill(signal) && ended;
    return { output, ended, stop, says: (text) => until(() => (output.stdout + output.stderr).includes(text)) };
  };
  const start = (args: string[], options = {}) => launch(process.execPath, [COMMAND, ...args], options);
  return { launch, start, farpage: (args: string[], options = {}) => start(args, options).ended };
}

export const until = (condition: () => unknown) => vi.waitUntil(condition, { timeout: 100_000, interval: 20 });

export const textIn = (file: string) => (existsSync(file) ? readFileSync(file, 'utf8') : '');

export const rowsIn = (file: string) =>
  textIn(file)
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

export const TINY = `processes:
  - name: p
    workload: { kind: script, steps: [{ alloc: data, size: 64KiB }, { read: data }] }
`;

/** With seed 3 its run never ends if HANG names a file, which it makes first. With seed 13 it throws. */
export const TRAP = `import { writeFileSync } from 'node:fs';
function topology(cluster) {
  const { seed } = cluster.sim;
  if (seed === 13) throw new Error('unlucky');
  if (seed === 3 && process.env.HANG) {
    writeFileSync(process.env.HANG, '');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  }
  cluster.node('only');
}
export default { topology, processes: [{ name: 'p', workload: { kind: 'script', steps: [{ sleep: '1ms' }] } }] };
`;

/** Each line of 64 pages, twice over. */
export const TRACE = Array.from({ length: 8192 }, (_, i) => ` L ${(0x100000 + (i % 4096) * 64).toString(16)},8\n`).join(
  '',
);
