import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { afterAll, describe, expect } from 'vitest';
import { findCompiler, findProgram, findValgrind } from '../../src/profile/recorder/toolchain.js';
import { openRecording } from '../../src/workloads/recording/recording.js';
import { launcher } from '../campaign/rig.js';
import { scratch } from '../files/scratch.js';

export const MiB = 2 ** 20;

function canRecord() {
  try {
    return Boolean(findValgrind() && findCompiler());
  } catch (error) {
    if (process.env.FARPAGE_REQUIRE_VALGRIND) throw error;
    process.stderr.write(`SKIPPED the recorder's tests: ${error.message}\n`);
    return false;
  }
}

export const describeRecorder = describe.skipIf(!canRecord());

/** Programs or libraries. Under .ci/run, all must be there. */
export function hasTools(...names: string[]) {
  const missing = names.filter((name) => !findProgram(name) && !existsSync(name));
  if (missing.length > 0 && process.env.FARPAGE_REQUIRE_VALGRIND) throw new Error(`missing: ${missing}`);
  return missing.length === 0;
}

/** The name of the object that `main` allocates on the line with this comment. */
export function siteOf(source: string, comment: string) {
  const line = readFileSync(source, 'utf8')
    .split('\n')
    .findIndex((text) => text.includes(`/* ${comment} */`));
  return `main (${basename(source)}:${line + 1})`;
}

/** A folder in which to build programs and record them. */
export function studio() {
  const { folder, save } = scratch();
  const { start: startIn } = launcher(folder);
  const releases: (() => void)[] = [];
  afterAll(() => {
    for (const release of releases) release();
  });
  // The recorder is built once for all the tests, and not in the user's own cache.
  const cache = { XDG_CACHE_HOME: resolve('node_modules/.cache') };
  const start = (args: string[], { env = {}, input = '' } = {}) => startIn(args, { env: { ...cache, ...env }, input });
  const farpage = (args: string[], options = {}) => start(args, options).ended;
  const open = (file: string) => openRecording(resolve(folder, file), (release) => releases.push(release));
  const build = (source: string, name: string, ...flags: string[]) => {
    const compiler = source.endsWith('.cpp') ? 'c++' : findCompiler();
    execFileSync(compiler, ['-O2', '-g', '-pthread', ...flags, source, '-o', join(folder, name)]);
  };
  /** The manual's program, with objects of 4 MiB. */
  const smallExample = () => {
    const source = readFileSync('examples/three-objects.c', 'utf8');
    return save(source.replace('1 << 20', '1 << 16').replace('3000000', '150000'), 'three-objects.c');
  };
  let count = 0;
  const record = async (command: string[], options = {}) => {
    const file = `${count++}.rec`;
    const ending = await farpage(['record', '--out', file, '--', ...command], options);
    return { ...ending, file, recording: open(file) };
  };
  return { folder, save, start, farpage, open, build, record, smallExample };
}

/** Makes plans in a studio, and runs programs by them with node 0 as the far one. */
export function planner({ folder, farpage }: ReturnType<typeof studio>) {
  /** With a small cache, so that small programs miss. */
  const profileTo = async (plan: string, command: string[], ...flags: string[]) => {
    const words = ['profile', '--json', '--plan', plan, '--set', 'platform.l3=false', ...flags, '--', ...command];
    const { status, stdout, stderr } = await farpage(words);
    expect(status, stderr).toBe(0);
    return JSON.parse(stdout);
  };
  /** The report has the MiB that each far object had on the node, in all processes. */
  const placed = (plan: string, command: string[]) => {
    const options = { cwd: folder, encoding: 'utf8' } as const;
    const { status, stdout, stderr } = spawnSync(`${plan}/run`, ['--far', '0', '--report', ...command], options);
    expect([status, stderr]).toEqual([0, expect.not.stringContaining('unplaced')]);
    const report: Record<string, number> = {};
    for (const [, far, name] of stderr.matchAll(/MiB +([\d.]+) MiB.*?% +\d+ {2}(.*)/g))
      report[name] = (report[name] ?? 0) + Number(far);
    return { stdout, report };
  };
  const edit = (plan: string, change: (text: string) => string) => {
    const file = join(folder, plan, 'plan.txt');
    writeFileSync(file, change(readFileSync(file, 'utf8')));
  };
  return { profileTo, placed, edit };
}

export const bytesByName = ({ objects }) => Object.fromEntries(objects.map(({ name, peakBytes }) => [name, peakBytes]));
