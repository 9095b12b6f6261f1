import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { Pace } from '../src/campaign/progress.js';
import { shareDone } from '../src/cli/run-progress.js';
import { reproduce } from '../src/reproduce/reproduce.js';
import { runSource } from '../src/run/run.js';
import { sourceOf } from '../src/text/source.js';
import { launcher, rowsIn, TRACE, textIn, until } from './campaign/rig.js';
import { scratch } from './files/scratch.js';

const { folder, save } = scratch();
const { start, farpage } = launcher(folder);
const at = (name: string) => join(folder, name);

/** With seed 2 its program makes the file "begun" and never ends. With seed 3 it throws. */
save(
  `import { writeFileSync } from 'node:fs';
let seed;
function* program() {
  yield { op: 'sleep', forNs: 1e6 };
  if (seed === 3) throw new Error('<b>unlucky');
  if (seed === 2) writeFileSync(process.env.BEGUN, '');
  while (seed === 2) yield { op: 'sleep', forNs: 1 };
}
const topology = (cluster) => { seed = cluster.sim.seed; cluster.node('only'); };
export default { topology, processes: [{ name: 'p', workload: { buffers: [], program } }] };
`,
  'endless.mjs',
);

async function interrupted(args: string[], marker: string) {
  const command = start(args, { env: { BEGUN: at(marker) } });
  await until(() => existsSync(at(marker)));
  return command.stop('SIGINT');
}

test('Ctrl-C ends a run with what is known, which is not a pass, and with its page', async () => {
  const { status, stdout, stderr } = await interrupted(
    ['run', 'endless.mjs', '--seed', '2', '--html', 'cut.html'],
    'a',
  );
  expect([status, stderr]).toEqual([130, '']);
  expect(stdout).toMatch(/^INTERRUPTED.*^p +running/ms);
  expect(stdout + textIn(at('cut.html'))).not.toMatch(/no invariant (was )?violated/i);
  expect(textIn(at('cut.html'))).toContain('The run was interrupted');
});

test('Ctrl-C ends a sweep with the rows that are done, and leaves an older CSV alone', async () => {
  save('older', 'rows.csv');
  const flags = ['--vary', 'seed=1,2', '--workers', '1', '--out', 'rows.jsonl', '--csv', 'rows.csv'];
  const { status, stdout, stderr } = await interrupted(['sweep', 'endless.mjs', ...flags], 'b');
  expect([status, stderr]).toEqual([130, expect.stringContaining('interrupted after 1 of 2 points')]);
  expect(stdout).toMatch(/^1 +p +exited/m);
  expect([rowsIn(at('rows.jsonl')).length, textIn(at('rows.csv'))]).toEqual([1, 'older']);
});

test('an interrupted reproduction gives no cell that it has not simulated', async () => {
  expect(await reproduce(['hpl'], { workers: 1, signal: AbortSignal.abort() })).toEqual({ cells: [] });
});

test('a run that ends in a fault still writes its page and its trace', async () => {
  const flags = ['--seed', '3', '--html', 'fault.html', '--perfetto', 'fault.json'];
  const { status, stdout, stderr } = await farpage(['run', 'endless.mjs', ...flags]);
  expect([status, stdout, stderr]).toEqual([3, '', expect.stringContaining('unlucky')]);
  expect(textIn(at('fault.html'))).toMatch(/The run ended in a fault.*unlucky/);
  expect(textIn(at('fault.html'))).not.toContain('<b>unlucky');
  expect(JSON.parse(textIn(at('fault.json'))).traceEvents.length).toBeGreaterThan(0);
});

test('a signal in the middle of a write ends the process after it, with no draft left', () => {
  const script = `import { createJiti } from 'jiti';
    const { writeWhole } = await createJiti(import.meta.url).import(${JSON.stringify(resolve('src/files/output.ts'))});
    writeWhole(${JSON.stringify(at('whole'))}, (function* () { yield 'a'; process.kill(process.pid, 'SIGINT'); yield 'b'; })());`;
  expect(spawnSync(process.execPath, ['--input-type=module', '-e', script]).signal).toBe('SIGINT');
  expect([textIn(at('whole')), readdirSync(folder).filter((name) => name.endsWith('.tmp'))]).toEqual(['ab', []]);
});

test('the time left follows the recent pace', () => {
  let nowMs = 60_000;
  const pace = new Pace(() => nowMs);
  expect(pace.line(0.25, 'work')).toBe(`${'█'.repeat(5)}${'░'.repeat(15)} work`);
  nowMs += 10_000;
  expect(pace.line(0.5, 'work')).toMatch(/work, about 20 s left$/);
  nowMs += 10_000;
  expect(pace.secondsLeft(0.625)).toBe(30);
});

test("of an HPL.dat's tests, those after one that cannot fit are no part of the work", async () => {
  const file = save(
    `a|b|out|6|3|64 90000 64|1|8|0|1|1|1|16${'|1|2'.repeat(6)}|2|64|0|0|1|8`.replaceAll('|', '\n'),
    'HPL.dat',
  );
  let most = 0;
  const scenario = {
    topology: { memory: '16MiB', lends: '1MiB' },
    processes: [{ name: 'p', workload: { kind: 'hpl', file } }],
  };
  const observe = (world) => world.sim.observe(world.sim.steps, () => (most = Math.max(most, shareDone(world) ?? 0)));
  expect((await runSource(sourceOf(scenario), { observe })).processes[0].outcome).toBe('oom');
  expect(most).toBeGreaterThan(0.5);
});

test.each([
  { kind: 'hpl', n: 96, nb: 8 },
  { kind: 'lookup', size: '1MiB', for: '2ms' },
  { kind: 'traffic', pattern: 'random', size: '2MiB', for: '1ms' },
  { kind: 'stream', array: '64KiB', rounds: 5 },
  { kind: 'script', steps: Array(5).fill({ sleep: '1ms' }) },
  { kind: 'trace', file: save(TRACE.repeat(33), 'a.trace') },
])('the share done of $kind rises through its run', async (workload) => {
  const shares: number[] = [];
  await runSource(sourceOf({ processes: [{ name: 'p', workload }] }), {
    observe: (world) => world.sim.observe(world.sim.steps, () => shares.push(...[shareDone(world) ?? []].flat())),
  });
  expect(shares).toEqual(shares.toSorted((a, b) => a - b));
  expect(shares.find((share) => share > 0)).toBeLessThan(0.5);
  expect(shares.at(-1)).toBeGreaterThan(0.7);
});
