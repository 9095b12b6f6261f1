// Times one sweep with one worker and with two: on threads, then as processes fed through Redis. It needs two idle cores.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { loadavg } from 'node:os';
import { fileURLToPath } from 'node:url';
import { inScratch, judge } from './trace-tools.js';

const FARPAGE = fileURLToPath(new URL('../dist/farpage.js', import.meta.url));
const POINTS = Number(process.argv[2] ?? 100);
/** The best of some rounds, taken in turns, since a shared machine's speed drifts. */
const ROUNDS = 3;
const TARGET = 1.7;

writeFileSync(
  inScratch('lookup.yaml'),
  'processes: [{ name: cache, workload: { kind: lookup, size: 64MiB, for: 2s }, remote: { table: 50% } }]',
);

const children = [];
process.on('exit', () => children.map((child) => child.kill()));

/** Starts a server, and waits until it says that it is ready. */
function serve(program, args) {
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  children.push(child);
  return new Promise((resolve, reject) => {
    child.stdout.on('data', (text) => /ready/i.test(text) && resolve(child));
    child.on('error', reject).on('exit', () => reject(new Error(`${program} ended`)));
  });
}

let sweeps = 0;
async function timeSweep(...flags) {
  const out = inScratch(`${++sweeps}.jsonl`);
  const args = [FARPAGE, 'sweep', inScratch('lookup.yaml'), '--vary', `seed=1..${POINTS}`, '--out', out, ...flags];
  const startMs = performance.now();
  const [status] = await once(spawn(process.execPath, args, { stdio: ['ignore', 'ignore', 'inherit'] }), 'exit');
  if (status !== 0) throw new Error(`the sweep exited with ${status}`);
  return { seconds: (performance.now() - startMs) / 1e3, rows: readFileSync(out, 'utf8') };
}

const outputs = new Set();
async function compare(what, withOne, withTwo) {
  const rounds = [];
  while (rounds.length < ROUNDS) rounds.push([await withOne(), await withTwo()]);
  for (const { rows } of rounds.flat()) outputs.add(rows);
  const [one, two] = [0, 1].map((side) => Math.min(...rounds.map((round) => round[side].seconds)));
  const times = `${one.toFixed(1)} s with one, ${two.toFixed(1)} s with two`;
  judge(one / two >= TARGET, `${what}: ${times} (${(one / two).toFixed(2)} times as fast, at least ${TARGET})`);
}

console.log(`${POINTS} points, best of ${ROUNDS} rounds; the load average is ${loadavg()[0].toFixed(1)}`);
await compare(
  'threads',
  () => timeSweep('--workers', '1'),
  () => timeSweep('--workers', '2'),
);

const probe = createServer().listen(0, '127.0.0.1');
await once(probe, 'listening');
const { port } = probe.address();
await once(probe.close(), 'close');
await serve('redis-server', ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '']);
const redis = ['--redis', `redis://127.0.0.1:${port}`];
const startWorker = () => serve(process.execPath, [FARPAGE, 'worker', ...redis]);
async function withSecondWorker() {
  const second = await startWorker();
  const sweep = await timeSweep(...redis);
  second.kill();
  await once(second, 'exit');
  return sweep;
}
await startWorker();
await compare('workers through Redis', () => timeSweep(...redis), withSecondWorker);
judge(outputs.size === 1, 'all give the same bytes');
process.exit();
