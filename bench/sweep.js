// Times one sweep with one worker and with two: on threads, then as processes fed through Redis. It needs two idle cores.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { loadavg } from 'node:os';
import { fileURLToPath } from 'node:url';
import { inScratch, judge } from './trace-tools.js';

const FARPAGE = fileURLToPath(new URL('../dist/farpage.js', import.meta.url));
const POINTS = Number(process.argv[2] ?? 300);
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
    child.stdout.on('data', (text) => /ready/i.test(text) && resolve());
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

function compare(what, one, two) {
  const ratio = one.seconds / two.seconds;
  const times = `${one.seconds.toFixed(1)} s with one, ${two.seconds.toFixed(1)} s with two`;
  judge(ratio >= TARGET, `${what}: ${times} (${ratio.toFixed(2)} times as fast, at least ${TARGET})`);
}

console.log(`${POINTS} points; the load average is ${loadavg()[0].toFixed(1)}`);
const threads = [await timeSweep('--workers', '1'), await timeSweep('--workers', '2')];
compare('threads', ...threads);

const probe = createServer().listen(0, '127.0.0.1');
await once(probe, 'listening');
const { port } = probe.address();
await once(probe.close(), 'close');
await serve('redis-server', ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '']);
const redis = ['--redis', `redis://127.0.0.1:${port}`];
const workers = [];
while (workers.length < 2) {
  await serve(process.execPath, [FARPAGE, 'worker', ...redis]);
  workers.push(await timeSweep(...redis));
}
compare('workers through Redis', ...workers);
judge(new Set([...threads, ...workers].map(({ rows }) => rows)).size === 1, 'all four give the same bytes');
process.exit();
