import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { until } from '../campaign/rig.js';
import { describeRecorder, MiB, studio } from './rig.js';

const { folder, start, farpage, build, record } = studio();

describeRecorder('a program that valgrind finds hard', () => {
  beforeAll(() => build('test/profile/programs/limits.c', 'limits', '-O1', '-fno-builtin'));
  const profile = async (...words: string[]) => JSON.parse((await farpage(['profile', '--json', ...words])).stdout);

  test('pays for memset about what it pays for the same stores in a loop, and is told that it fits in the cache', async () => {
    const [set, looped] = [await profile('--', './limits', 'memset'), await profile('--', './limits', 'loop')];
    expect(looped.objects[0].slowdown).toBeGreaterThan(1.3);
    expect(set.objects[0].slowdown / looped.objects[0].slowdown).toBeCloseTo(1, 1);
    expect(set.warnings).toEqual([expect.stringMatching(/3\.\d+ MiB fit in the platform's 33 MiB of cache/)]);
  });

  test('is told when an advised object is cheap only because it fits in the cache', async () => {
    const { warnings } = await profile('--', './limits', 'cached');
    expect(warnings).toEqual([expect.stringMatching(/^What the program reuses of main \(limits.c:\d+\) fits/)]);
  });

  test('has the stack that ulimit gives it, and is told when that is too small', () => {
    const withStack = (KiB: number) =>
      spawnSync(
        'sh',
        [
          '-c',
          `ulimit -Ss ${KiB}; exec "$@"`,
          'sh',
          process.execPath,
          resolve('dist/farpage.js'),
          'record',
          '--out',
          's.rec',
          '--',
          './limits',
          'stack',
        ],
        {
          ...{ cwd: folder, encoding: 'utf8' },
          env: { ...process.env, XDG_CACHE_HOME: resolve('node_modules/.cache') },
        },
      );
    expect(withStack(400 * 1024)).toMatchObject({ status: 0, stderr: '' });
    expect(withStack(8 * 1024)).toMatchObject({ status: 139, stderr: expect.stringContaining('ulimit -s') });
  });

  test('can run itself again', async () => {
    const { status, recording } = await record(['./limits', 'self']);
    expect([status, recording.peakBytes / MiB]).toEqual([0, expect.closeTo(3.3, 0)]);
  });

  test('may have hundreds of threads', async () => {
    expect(await profile('--', './limits', 'threads')).toMatchObject({ exitStatus: 0, advice: { simulatedShare: 1 } });
  });

  test.each([
    ['daemon', 'A process outlived the recording'],
    ['crash', 'A child process was ended by SIGSEGV'],
    ['guards', "valgrind's limit of about 30,000 mappings"],
  ])('is told by record and run what was not seen: %s', async (how, words) => {
    const { status, stderr, file } = await record(['./limits', how]);
    expect([status, stderr]).toEqual([0, expect.stringContaining(words)]);
    const [first] = (await farpage(['run', '--trace', file, '--set', 'platform=turin'])).stdout.split('\n');
    expect(first).toContain(words);
  });

  test('that fails is said to in the first line of its profile', async () => {
    const { stdout } = await farpage(['profile', '--', 'sh', '-c', 'kill -SEGV $$']);
    expect(stdout).toMatch(/^Warning: The program was ended by SIGSEGV/);
  });

  test('leaves no folder for good, even if farpage is killed', async () => {
    const env = { TMPDIR: join(folder, 'tmp') };
    mkdirSync(env.TMPDIR);
    const run = start(['profile', '--', 'sh', '-c', 'echo $$; exec sleep 60'], { env });
    await run.says('\n');
    await farpage(['record', '--out', 'other.rec', '--', 'true'], { env });
    expect(readdirSync(env.TMPDIR), 'the folder of a run that is alive').toHaveLength(1);
    const ended = run.stop('SIGKILL');
    process.kill(Number.parseInt(run.output.stdout, 10), 'SIGKILL');
    await ended;
    await until(() => readdirSync(env.TMPDIR).length === 1);
    await farpage(['record', '--out', 'other.rec', '--', 'true'], { env });
    expect(readdirSync(env.TMPDIR)).toEqual([]);
  });
});

test('a setting that a profile would not heed is refused before the program runs', async () => {
  const { status, stderr } = await farpage(['profile', '--set', 'monitor.pages=tpp', '--', 'true']);
  expect([status, stderr]).toEqual([2, expect.stringContaining('--set monitor would have no effect')]);
});
