import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { chart, components, InputError, profile, replay, run, sweep } from 'farpage';
import { expect, test, vi } from 'vitest';
import { launcher, rowsIn } from '../campaign/rig.js';
import { scratch } from '../files/scratch.js';
import { describeRecorder } from '../profile/rig.js';

const { folder, save } = scratch();
const { farpage } = launcher(folder);
const never = new AbortController().signal;

const scenario = {
  topology: { kind: 'testbed', memory: '512KiB', lends: '256KiB' },
  processes: [{ name: 'p', workload: { kind: 'lookup', size: '220KiB', for: '2ms' } }],
};

test('replay gives what the command prints, on this thread or another', async () => {
  const file = resolve('docs/findings/stale-frame.json');
  const printed = JSON.parse((await farpage(['replay', file, '--json'])).stdout);
  expect(printed.story.at(-1)).toContain('This breaks consent');
  expect([await replay(file), await replay(file, { signal: never })]).toEqual([printed, printed]);
  expect((await replay(file, { protocol: 'hardened' })).violations).toEqual([]);
  await expect(replay('missing.json', { signal: never })).rejects.toBeInstanceOf(InputError);
});

test('an abort stops a replay that would never end', async () => {
  save('for (;;); export default { processes: [] };', 'endless.mjs');
  const saved = { ...JSON.parse(readFileSync('docs/findings/stale-frame.json', 'utf8')), module: 'endless.mjs' };
  const signal = AbortSignal.timeout(500);
  await expect(replay(save(JSON.stringify(saved), 'endless.json'), { signal })).rejects.toMatchObject({
    name: 'TimeoutError',
  });
});

test("sweep gives the command's rows and answers, from a file or an object, and prints nothing", async () => {
  const file = save(JSON.stringify(scenario), 'scenario.json');
  const flags = ['--vary', 'monitor.migrateBelow=5%,10%,30%', '--baseline', '--out', 'rows.jsonl', '--workers', '1'];
  const { stdout } = await farpage(['sweep', file, ...flags]);
  const options = { vary: { 'monitor.migrateBelow': ['5%', '10%', '30%'] }, baseline: true, workers: 1 };
  const spies = [vi.spyOn(console, 'log'), vi.spyOn(console, 'error')];
  const resumed = await sweep(file, { ...options, out: join(folder, 'rows.jsonl') });
  for (const { rows, answers } of [resumed, await sweep(scenario, options)]) {
    expect(rows).toEqual(rowsIn(join(folder, 'rows.jsonl')));
    expect(answers[0]).toMatch(
      /^For p, monitor.migrateBelow=5% or 10% tie for best, .* The other is monitor.migrateBelow=30%/,
    );
    expect(stdout.startsWith(answers.join('\n'))).toBe(true);
  }
  expect(spies.flatMap((spy) => spy.mock.calls)).toEqual([]);
  vi.restoreAllMocks();
});

test('an aborted sweep gives the rows that are done', async () => {
  const stop = new AbortController();
  let runs = 0;
  const watchCluster = () => {
    if (++runs === 3) stop.abort();
    return {};
  };
  const counting = { ...scenario, invariants: [{ name: 'count', description: '', watchCluster }] };
  const { rows, interrupted } = await sweep(counting, { vary: { seed: [1, 2, 3, 4, 5] }, signal: stop.signal });
  expect([rows.map(({ point }) => point.seed), interrupted, runs]).toEqual([[1, 2], true, 3]);
});

test('an abort stops a run, or a point of a sweep, that would take hours', async () => {
  const workload = { ...scenario.processes[0].workload, for: '1h' };
  const long = { ...scenario, detail: 'line', processes: [{ name: 'p', workload }] };
  await expect(run(long, { signal: AbortSignal.timeout(100) })).rejects.toMatchObject({ name: 'TimeoutError' });
  expect(await sweep(long, { vary: { seed: [1] }, signal: AbortSignal.timeout(100) })).toMatchObject({
    rows: [],
    interrupted: true,
  });
});

test.each([{}, { until: '1ms' }, { calm: true }])(
  'runs that pause at every event, and so take turns, end as one that does not: %j',
  async (more) => {
    const whole = await run({ ...scenario, ...more }, { baseline: true });
    let nowMs = 0;
    vi.spyOn(performance, 'now').mockImplementation(() => (nowMs += 100));
    const paused = await Promise.all(
      [1, 2].map(() => run({ ...scenario, ...more }, { baseline: true, signal: never })),
    );
    vi.restoreAllMocks();
    expect(paused).toEqual([whole, whole]);
  },
);

test('importing farpage does not load fast-check, which would double its time', () => {
  const program = "await import('farpage'); console.log(Object.keys(createRequire(import.meta.url).cache).join())";
  const flags = ['--input-type=module', '-e', `import { createRequire } from 'node:module'; ${program}`];
  const loaded = execFileSync(process.execPath, flags, { encoding: 'utf8' });
  expect([loaded.includes('loader.cjs'), loaded.includes('fast-check')]).toEqual([true, false]);
});

test.each([
  [{ vary: {} }, 'at least one path'],
  [{ vary: { seed: 1 } }, 'give a list'],
  [{ vary: { seed: [1, 1] } }, 'given twice'],
  [{ vary: { 'monitor.pages': [{ rank() {} }] } }, 'cannot hold code'],
  [{ vary: { sed: [1] } }, 'did you mean "seed"'],
  [{ vary: { seed: [1] }, workers: 0 }, 'workers must be'],
])('sweep refuses %j', async (options, cause) => {
  await expect(sweep(scenario, options)).rejects.toThrow(cause);
});

test("chart gives the command's text, from a name, a component or a machine", async () => {
  const { stdout } = await farpage(['chart', 'lender', '--format', 'json']);
  for (const wanted of ['lender', components.lender, components.lender.machine])
    expect(await chart(wanted, { format: 'json' })).toBe(stdout);
  await expect(chart('lender', { format: 'png' })).rejects.toThrow('unknown format "png"');
  await expect(chart({})).rejects.toThrow('expected a component');
  await expect(chart('lender', { signal: AbortSignal.abort('enough') })).rejects.toBe('enough');
});

test("profile gives what the command prints, of farpage's recording or DAMON's, on this thread or another", async () => {
  const damon = save('kdamond.0 1 [0] 1.0: damon_aggregated: target_id=0 nr_regions=1 4096-8192: 3 1\n', 'app.damon');
  for (const [file, options] of [
    [resolve('test/formats/v1/threads.rec'), { signal: never }],
    [damon, {}],
  ]) {
    const printed = JSON.parse((await farpage(['profile', file, '--within', '5%', '--json'])).stdout);
    expect(await profile(file, { within: 0.05, ...options })).toEqual(printed);
  }
  await expect(profile(damon, { out: 'kept.rec' })).rejects.toThrow('is for a command');
  await expect(profile([])).rejects.toBeInstanceOf(InputError);
});

describeRecorder('profile of a command', () => {
  test('records it, and an abort kills one that would go on', async () => {
    vi.stubEnv('XDG_CACHE_HOME', resolve('node_modules/.cache'));
    expect(await profile(['false'])).toMatchObject({ command: ['false'], exitStatus: 1 });
    await expect(profile(['sleep', '600'], { signal: AbortSignal.timeout(300) })).rejects.toMatchObject({
      name: 'TimeoutError',
    });
  });
});
