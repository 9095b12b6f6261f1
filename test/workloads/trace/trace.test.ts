import { execFileSync, spawn } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { BATCH_ENTRIES } from '../../../src/workloads/trace/batch.js';
import { trace } from '../../../src/workloads/trace/trace.js';
import { scratch } from '../../files/scratch.js';

const { folder, save } = scratch();
const releases: (() => void)[] = [];
afterEach(() => {
  for (const release of releases.splice(0)) release();
  vi.unstubAllEnvs();
});

const BASE = 2 ** 40;
const onPage = (page: number, count: number) => ` L ${page}000,8\n`.repeat(count);
const text = `${onPage(7, BATCH_ENTRIES)}${onPage(3, BATCH_ENTRIES)}${onPage(7, 2)}`;

const prepare = (file: string, setting = {}) =>
  trace.prepare(
    { file },
    {
      resolve: (path) => path,
      remoteBuffers: [],
      repeats: false,
      onClose: (release) => releases.push(release),
      ...setting,
    },
  );

const start = (workload) => workload.program({ addressOf: () => BASE, publish: () => undefined });

/** Each operation, in a few words. */
const operations = (workload) =>
  Array.from(start(workload), ({ op, sizeBytes, lazily, threads }) => {
    if (op !== 'run') return `${op} ${lazily ? 'lazily' : sizeBytes}`;
    const words = ({ length, addresses, instructions }) =>
      length > 0 ? `${length} from ${addresses[0] - BASE}` : `${instructions} instructions`;
    return Array.from(threads[0], words).join(', ');
  });

const runs = [`${BATCH_ENTRIES} from 0`, `${BATCH_ENTRIES} from 4096, 2 from 0`];
const inOnePass = ['alloc lazily', 'populate 4096', runs[0], 'populate 8192', runs[1]];
const counted = ['alloc 8192', ...runs];

describe('from a file', () => {
  it('gives pages frames just before their first touch, each time that it is run', () => {
    const workload = prepare(save(text));
    expect(operations(workload)).toEqual(inOnePass);
    expect(operations(workload)).toEqual(inOnePass);
  });

  it('allocates the exact size at once when part of it is to be remote', () => {
    expect(operations(prepare(save(text), { remoteBuffers: ['memory'] }))).toEqual(counted);
  });

  it('runs the instructions that follow the last access', () => {
    expect(operations(prepare(save(`${onPage(1, BATCH_ENTRIES)}I  10,1\nI  11,1\n`))).at(-1)).toBe(
      `${runs[0]}, 2 instructions`,
    );
  });

  it('is refused before the run if it is missing or is no trace', () => {
    expect(() => prepare(join(folder, 'absent'))).toThrow(/absent: cannot read: no such file/);
    expect(() => prepare(folder)).toThrow(/is a folder/);
    expect(() => prepare(save('hello\n'))).toThrow(/not a record/);
  });

  it('is refused if it has grown since its pages were counted', () => {
    const workload = prepare(save(text), { remoteBuffers: ['memory'] });
    save(text + onPage(9, 1));
    expect(() => operations(workload)).toThrow(/changed while it was being read/);
  });
});

describe.runIf(process.platform !== 'win32')('from a pipe', () => {
  let pipes = 0;
  function pipe() {
    const path = join(folder, `pipe${pipes++}`);
    execFileSync('mkfifo', [path]);
    spawn('sh', ['-c', 'cat "$0" > "$1"', save(text), path], { stdio: 'ignore' });
    return path;
  }

  it('needs no disk for one pass, and refuses a second', () => {
    vi.stubEnv('TMPDIR', join(folder, 'absent'));
    const path = pipe();
    const workload = prepare(path);
    expect(() => prepare(path)).toThrow(/cannot be read twice/);
    expect(operations(workload)).toEqual(inOnePass);
    expect(() => operations(workload)).toThrow(/cannot be read twice/);
  });

  it('is kept for later passes, also after one is abandoned, in a file that cannot be left behind', () => {
    const path = pipe();
    vi.stubEnv('TMPDIR', folder);
    const before = readdirSync(folder);
    const workload = prepare(path, { repeats: true });
    const abandoned = start(workload);
    expect([abandoned.next().value.op, abandoned.next().value.op]).toEqual(['alloc', 'populate']);
    abandoned.return();
    expect(operations(workload)).toEqual(inOnePass);
    expect(operations(prepare(path, { remoteBuffers: ['memory'] }))).toEqual(counted);
    expect(readdirSync(folder)).toEqual(before);
  });
});
