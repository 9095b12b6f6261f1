import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { run } from 'farpage';
import { describe, expect, test } from 'vitest';
import { launcher, until } from '../campaign/rig.js';
import { scratch } from '../files/scratch.js';

const { folder, save } = scratch();
const { start, farpage } = launcher(folder);
const linesOf = ({ stdout }) => stdout.trimEnd().split('\n');
const [locks, pool] = ['lock-service.ts', 'pool.yaml'].map((file) => resolve('examples', file));
const quick = ['--runs', '5', '--workers', '1'];

/** `$F` is the command. */
const shell = (line, env = {}) =>
  spawnSync('sh', ['-c', line], {
    cwd: folder,
    encoding: 'utf8',
    env: { ...process.env, F: `${process.execPath} ${resolve('dist/farpage.js')}`, ...env },
  });

describe('the answer comes first', () => {
  test('a pass is short, says what it missed, and keeps its tables for --verbose', async () => {
    const short = await farpage(['check', ...quick]);
    expect(linesOf(short).length).toBeLessThanOrEqual(15);
    expect(short.stdout).toMatch(
      /^No invariant was violated, but \d+ had.*\nNOT LOOKED AT.*\nNOT TAKEN.*\n(NOT .*\n)*.*--verbose/,
    );
    expect(short.stdout).not.toContain('Transitions taken');
  });

  test('a failure leads with its story', async () => {
    const lines = linesOf(
      await farpage(['check', '--defect', 'zone-fallback', '--first', '--runs', '10', '--workers', '1']),
    );
    expect(lines[0]).toMatch(/^VIOLATED (zone-isolation|interleaved), in run/);
    expect(lines[1]).toMatch(/^ +1\. /);
    expect(lines.join()).not.toContain('Transitions taken');
  });

  test("a protocol with no node hears nothing of the kernel's invariants", async () => {
    for (const args of [
      ['check', locks, '--verbose', ...quick],
      ['run', locks],
    ]) {
      const { status, stdout } = await farpage(args);
      expect([status, stdout]).toEqual([0, expect.stringContaining('No invariant was violated.')]);
      expect(stdout).not.toMatch(/zone-isolation|no-leak|Platform/);
      if (args[0] === 'check')
        expect(stdout).toMatch(/^No inv.*Transitions taken in each chart.*had something to judge/s);
    }
  });

  test('a run leads with its outcome, and draws no flat line', async () => {
    const ran = await farpage(['run', pool]);
    expect(linesOf(ran)[0]).toMatch(/all 8 processes exited\. 2 MiB went out to remote memory/);
    expect(ran.stdout).not.toContain('free local memory');
  });

  test('the built-in scenario ends with its result and one next step', async () => {
    const lines = linesOf(await farpage(['run', '--set', 'until=1ms']));
    expect(lines.slice(-3)).toEqual([lines[0], 'No invariant was violated.', expect.stringMatching(/^Next, .*--html/)]);
  });
});

test.each([
  ['bus-error', { crash: 'node1' }],
  ['killed', { kill: 'p' }],
])('a process whose outcome is %s has no score', async (outcome, event) => {
  const scenario = {
    topology: { kind: 'testbed', memory: '16MiB', lends: '8MiB' },
    processes: [{ name: 'p', interleave: { node1: 1 }, workload: { kind: 'lookup', size: '256KiB', for: '25ms' } }],
  };
  expect((await run({ ...scenario, until: '10ms' })).processes[0].score.value).toBeGreaterThan(0);
  const [dead] = (await run({ ...scenario, events: [{ at: '10ms', ...event }] })).processes;
  expect([dead.outcome, 'score' in dead]).toEqual([outcome, false]);
});

describe.skipIf(process.platform !== 'linux')('when this computer runs short', () => {
  test.each([
    ['$F run --set until=1ms > /dev/full', 'the disk is full'],
    [`$F replay ${resolve('docs/findings/stale-frame.json')} > /dev/full`, 'the disk is full'],
    ['ulimit -f 1; $F chart ddr --format scxml > cut.xml', 'the file would be too large'],
  ])('%s gets one line and exit 2', (line, cause) => {
    expect(shell(line)).toMatchObject({ status: 2, stderr: `farpage: cannot write to standard output: ${cause}\n` });
  });

  const outOfMemory = { status: 2, stderr: expect.stringMatching(/^farpage: this computer is out of memory.*\n$/) };
  const greedy = (action) =>
    save(
      `import { components } from 'farpage'; const kept = [];
      export default { components: { allocator: components.allocator.provide({ actions: { spawn() { for (;;) ${action}; } } }) } };`,
      'greedy.mjs',
    );

  test('a heap that overflows is no fault of a part', () => {
    const file = greedy('kept.push(new Array(1e5).fill(0.5))');
    expect(shell(`$F check ${file} --workers 1`, { NODE_OPTIONS: '--max-old-space-size=64' })).toMatchObject(
      outOfMemory,
    );
  });

  test('nor is a buffer that cannot be had', () => {
    const file = greedy('kept.push(new Uint8Array(2 ** 31))');
    expect(shell(`ulimit -v 6000000; $F check ${file} --workers 1`)).toMatchObject(outOfMemory);
  });

  test('a command that fits is the same under a limit', () => {
    const line = `$F replay ${resolve('docs/findings/stale-frame.json')}`;
    const { status, stdout } = shell(line);
    expect(shell(`ulimit -v 6000000; ${line}`)).toMatchObject({ status, stdout, stderr: '' });
  });
});

describe('a check on one thread stops after the run in progress', () => {
  /** Each run leaves a mark, and takes a tenth of a second. */
  const slow = (marks) =>
    save(
      `import { appendFileSync } from 'node:fs';
      const watchCluster = () => {
        appendFileSync(${JSON.stringify(marks)}, '.');
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
        return {};
      };
      export default { invariants: [{ name: 'slow', description: '', watchCluster }] };`,
      'slow.mjs',
    );

  test('at Ctrl-C', async () => {
    const marks = join(folder, 'marks');
    const command = start(['check', slow(marks), '--workers', '1', '--json']);
    await until(() => existsSync(marks) && readFileSync(marks).length > 6);
    const { status, stdout } = await command.stop('SIGINT');
    const { runs, interrupted } = JSON.parse(stdout);
    expect([status, interrupted, runs > 0 && runs < 40]).toEqual([130, true, true]);
  });

  test('at the end of --for', async () => {
    const { status, stdout } = await farpage([
      'check',
      slow(join(folder, 'more')),
      '--for',
      '1s',
      '--workers',
      '1',
      '--json',
    ]);
    expect([status, JSON.parse(stdout).runs < 12]).toEqual([0, true]);
  });
});
