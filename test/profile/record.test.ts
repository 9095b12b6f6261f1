import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { samplingOf } from '../../src/profile/caveats.js';
import { findValgrind } from '../../src/profile/recorder/toolchain.js';
import { Survey } from '../../src/profile/survey/survey.js';
import { planBench } from '../../src/profile/timing/bench.js';
import { until } from '../campaign/rig.js';
import { bytesByName, describeRecorder, MiB, siteOf, studio } from './rig.js';

const { folder, save, start, farpage, open, build, record } = studio();
const LIVES = 'test/profile/programs/lives.c';
const { platform } = (await planBench({}, 0)).settings;
const surveyOf = (recording) => new Survey(recording, platform).take(() => {});
const mibOf = (recording, comment) => bytesByName(recording)[siteOf(LIVES, comment)] / MiB;

describeRecorder('a recorded program', () => {
  beforeAll(() => build(LIVES, 'lives'));

  /** Starts one that runs until it is stopped, and learns its PID. */
  async function serving(how: string, ...flags: string[]) {
    const run = start(['record', '--out', `${how}.rec`, ...flags, '--', './lives', how]);
    await run.says('\n');
    return { run, pid: Number.parseInt(run.output.stdout, 10) };
  }

  test('keeps its input, output, arguments and status', async () => {
    const script = 'read line; echo "$line" "$1"; echo trouble >&2; exit 5';
    const words = '$(touch hacked) ; * --help';
    const { recording, ...ending } = await record(['sh', '-c', script, 'sh', words], { input: 'hello\n' });
    expect(ending).toMatchObject({ status: 5, stdout: `hello ${words}\n`, stderr: 'trouble\n' });
    expect(recording).toMatchObject({ exitStatus: 5, command: ['sh', '-c', script, 'sh', words] });
    expect(readdirSync(folder).filter((file) => /hacked|^\./.test(file))).toEqual([]);
  });

  test('has its threads side by side, unless they waited for each other', async () => {
    const [together, inTurn] = [await record(['./lives', 'together']), await record(['./lives', 'in-turn'])];
    expect(together.recording.threads).toHaveLength(5);
    // One fifth of the work comes before the threads start.
    expect(surveyOf(together.recording).nearPath.parallelism).toBeGreaterThan(2.1);
    expect(surveyOf(inTurn.recording).nearPath.parallelism).toBeLessThan(1.05);
  });

  test('is followed through fork and exec', async () => {
    const { recording } = await record(['./lives', 'fork']);
    expect(recording.processes.map(({ isWhole }) => isWhole)).toEqual([true, true, true]);
    expect(mibOf(recording, 'child')).toBeCloseTo(2, 1);
    // The parent's, and that of the child's new program.
    expect(mibOf(recording, 'first')).toBeCloseTo(4, 1);
  });

  test('may crash', async () => {
    const { status, recording } = await record(['./lives', 'crash']);
    expect([status, recording.signal]).toEqual([139, 'SIGSEGV']);
    expect(mibOf(recording, 'first')).toBeCloseTo(2, 1);
  });

  test('may be killed, and leaves what it had written', async () => {
    const { run, pid } = await serving('wait');
    process.kill(pid, 'SIGKILL');
    expect((await run.ended).status).toBe(137);
    const recording = open('wait.rec');
    expect(recording.processes).toMatchObject([{ isWhole: false }]);
    expect(mibOf(recording, 'first')).toBeGreaterThan(1.5);
  });

  test('in windows ends on Ctrl-C as it chooses, and has the error of its sample stated', async () => {
    const { run, pid } = await serving('serve', '--window', '150ms', '--every', '300ms');
    await until(() => run.output.stdout.split('\n').length > 16);
    // As a terminal does, to both.
    process.kill(pid, 'SIGINT');
    expect((await run.stop('SIGINT')).status).toBe(7);
    const recording = open('serve.rec');
    const survey = surveyOf(recording);
    const { sampling } = samplingOf(recording, survey.windows, survey.cache.capacity, recording.misses);
    expect(sampling.windows).toBeGreaterThan(1);
    expect(sampling.recordedShare).toBeLessThan(1);
    expect(sampling.error).toBeGreaterThan(0);
    const { instructions } = JSON.parse((await farpage(['profile', '--json', 'serve.rec'])).stdout);
    expect(instructions * sampling.recordedShare).toBeCloseTo(recording.instructions, 0);
    expect([mibOf(recording, 'first'), mibOf(recording, 'hot')]).toEqual([expect.closeTo(2, 1), expect.closeTo(2, 1)]);
  });

  test('that ends before its delay is over leaves nothing to profile, and is told so', async () => {
    const { status, stderr } = await farpage(['profile', '--delay', '1000s', '--', './lives', 'plain']);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/nothing was recorded.*--delay/)]);
  });
});

describeRecorder('a refusal to record', () => {
  const refusal = async (args: string[], env = {}) => {
    save('old', 'kept.rec');
    const { status, stderr } = await farpage(['record', '--out', 'kept.rec', ...args], { env });
    expect([status, readFileSync(join(folder, 'kept.rec'), 'utf8')]).toEqual([2, 'old']);
    return stderr;
  };

  test('says to install valgrind, and what still works', async () => {
    expect(await refusal(['--', '/bin/true'], { PATH: folder })).toMatch(/apt-get install valgrind.*profile FILE/);
  });

  test('says to install a compiler', async () => {
    const bin = join(folder, 'bin');
    mkdirSync(bin);
    symlinkSync(findValgrind().launcher, join(bin, 'valgrind'));
    const env = { PATH: bin, CC: '', XDG_CACHE_HOME: folder };
    expect(await refusal(['--', '/bin/touch', 'ran'], env)).toMatch(/compiler is missing.*apt-get install gcc/);
    expect(existsSync(join(folder, 'ran'))).toBe(false);
  });

  test.each([
    [['--', 'no-such-program'], 'no-such-program: command not found'],
    [['--window', '1s', '--', 'true'], '--window and --every go together'],
  ])('names the mistake in %j', async (args, cause) => {
    expect(await refusal(args)).toContain(cause);
  });
});
