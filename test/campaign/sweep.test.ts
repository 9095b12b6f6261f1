import { appendFileSync, existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { run } from 'farpage';
import { describe, expect, test } from 'vitest';
import { sweepAndReport } from '../../src/sweep/command.js';
import { planSweep } from '../../src/sweep/sweep-plan.js';
import { scratch } from '../files/scratch.js';
import { launcher, rowsIn, TINY, TRACE, TRAP, textIn, until } from './rig.js';

const { folder, save } = scratch();
const { start, farpage } = launcher(folder);
const at = (name) => join(folder, name);
const [tiny, trap, trace] = [save(TINY, 'tiny.yaml'), save(TRAP, 'trap.mjs'), save(TRACE, 'a.trace')];

describe('a sweep of a trace', () => {
  const vary = ['remote=0%,25%,50%,100%'];
  const flags = ['--vary', ...vary, '--baseline', '--workers', '1'];
  const again = (changes) => sweepAndReport(undefined, { trace, vary, baseline: true, out: at('t.jsonl'), ...changes });

  test('gives each point the result of a run, and says how much can be remote', async () => {
    const outputs = ['--out', 't.jsonl', '--csv', 't.csv', '--html', 't.html'];
    const { status, stdout } = await farpage(['sweep', '--trace', 'a.trace', ...flags, ...outputs]);
    const rows = rowsIn(at('t.jsonl'));
    const processes = [{ name: 'trace', workload: { kind: 'trace', file: trace }, remote: { memory: '50%' } }];
    expect(status).toBe(0);
    expect(rows.map(({ point }) => point.remote)).toEqual(['0%', '25%', '50%', '100%']);
    expect(rows[2].result).toEqual(await run({ processes }, { baseline: true }));
    expect(stdout).toMatch(/trace is at most 10% slower up to remote=0% \(1\.000x\)\. At 25% it is/);
    expect(textIn(at('t.csv')).split('\n')[3]).toContain(`,${rows[2].result.processes[0].slowdown},`);
    expect(textIn(at('t.html'))).toContain(`[50,${rows[2].result.processes[0].slowdown}]`);
  });

  test('says that remote pins the pages, if it is a policy that varies', async () => {
    const hintsFor = async (flags) => (await planSweep(undefined, { trace, ...flags })).hints.join(' ');
    const policies = 'monitor.pages=scan,idle';
    expect(await hintsFor({ vary: [policies], remote: '50%' })).toMatch(/"remote" pins .* trace .* monitor.pages/);
    expect(await hintsFor({ vary: [policies, ...vary] })).toMatch(/pins/);
    expect([await hintsFor({ vary: [policies] }), await hintsFor({ vary })]).toEqual(['', '']);
  });

  test.each([
    'topology=testbed',
    'topology={kind: server, tiers: [{name: dram, memory: 1GiB, latency: 120ns, bandwidth: 90GB/s}, {name: cxl, memory: 1GiB, latency: 280ns, bandwidth: 20GB/s}]}',
    'topology={nodes: [{name: host, memory: 1GiB}, {name: far, memory: 1GiB, lends: 512MiB}], links: [[host, far]]}',
  ])('the key that the hint names is taken with %s', async (topology) => {
    const flags = { trace, vary: ['monitor.pages=scan,idle'] };
    const { hints } = await planSweep(undefined, { ...flags, set: [topology], remote: '50%' });
    const [, hinted] = /--set (\S+)\.$/.exec(hints[1]);
    const { points, source } = await planSweep(undefined, { ...flags, set: [topology, hinted] });
    expect(points.map(({ failure }) => failure)).toEqual([undefined, undefined]);
    expect(JSON.stringify(source.data.topology)).toContain('"memory":"64MiB"');
  });

  test('gives the same bytes from a pipe, and leaves no copy of it', async () => {
    mkdirSync(at('tmp'));
    await farpage(['sweep', '--trace', '-', ...flags, '--out', 'piped.jsonl'], {
      input: TRACE,
      env: { TMPDIR: at('tmp') },
    });
    expect(textIn(at('piped.jsonl'))).toBe(textIn(at('t.jsonl')));
    expect(readdirSync(at('tmp'))).toEqual([]);
  });

  test.each([
    [{ vary: ['remote=0%,25%'] }, 'other varied values'],
    [{ seed: 2 }, 'another scenario or other flags'],
    [{ set: ['detail=line'] }, 'another scenario or other flags'],
    [{ baseline: false }, 'another choice of --baseline'],
    [{ trace: save(`${TRACE} L 1000,8\n`, 'b.trace') }, 'other contents in a trace'],
    [{ csv: trace }, '--csv would overwrite an input'],
    [{ csv: at('t.jsonl') }, '--csv would overwrite the file of --out'],
    [{ html: at('no/such/page.html') }, 'cannot write'],
    [{ baseline: false, within: 0.05 }, '--within needs --baseline'],
  ])('leaves its output alone when run again with %j', async (changes, cause) => {
    const before = textIn(at('t.jsonl'));
    await expect(again(changes)).rejects.toThrow(cause);
    expect(textIn(at('t.jsonl'))).toBe(before);
  });
});

test('a sweep killed in the middle of a row runs only what is missing, and ends with the same bytes', async () => {
  const sweep = (out) => ['sweep', trap, '--vary', 'seed=1..5', '--out', out, '--workers', '1'];
  await farpage(sweep('whole.jsonl'));
  const doomed = start(sweep('cut.jsonl'), { env: { HANG: at('hung') } });
  await until(() => existsSync(at('hung')) && rowsIn(at('cut.jsonl')).length === 2);
  await doomed.stop('SIGKILL');
  appendFileSync(at('cut.jsonl'), textIn(at('whole.jsonl')).split('\n')[2].slice(0, 99));
  // A mark that would be lost if the point were run again.
  const marked = (file) => textIn(at(file)).replace('"digest":"', '"digest":"kept ');
  save(marked('cut.jsonl'), 'cut.jsonl');

  expect(await farpage(sweep('cut.jsonl'))).toMatchObject({ status: 0, stderr: expect.stringContaining('2 of 5') });
  expect(textIn(at('cut.jsonl'))).toBe(marked('whole.jsonl'));
});

test('a point that fails is reported, stops no other, and is tried again', async () => {
  const sweep = [
    'sweep',
    '--vary',
    'processes.0.workload.file=a.trace,later.trace',
    '--trace',
    'a.trace',
    '--out',
    'f.jsonl',
  ];
  const { status, stderr } = await farpage(sweep);
  expect(status).toBe(2);
  expect(stderr).toContain('file=later.trace: failed: later.trace: cannot read: no such file');
  expect(rowsIn(at('f.jsonl'))).toMatchObject([
    { result: { version: 1 } },
    { result: null, error: expect.any(String) },
  ]);
  save(' L 1000,8\n', 'later.trace');
  expect((await farpage(sweep)).status).toBe(0);
  expect(rowsIn(at('f.jsonl')).map(({ result }) => result.processes[0].loads)).toEqual([8192, 1]);
});

test("a fault in the user's code fails its point with exit 3", async () => {
  const { status, stderr } = await farpage([
    'sweep',
    trap,
    '--vary',
    'seed=13,14',
    '--out',
    'u.jsonl',
    '--workers',
    '1',
  ]);
  expect([status, stderr]).toEqual([3, expect.stringMatching(/^farpage: seed=13: failed: .*unlucky\n$/)]);
  expect(rowsIn(at('u.jsonl')).map(({ result }) => result?.seed)).toEqual([undefined, 14]);
});

test('names stay text in the CSV and on the page', async () => {
  const vary = 'processes.0.name==1+1,@a,"x,\\"y",</script>';
  await farpage(['sweep', tiny, '--vary', vary, '--csv', 'n.csv', '--html', 'n.html', '--workers', '1']);
  const records = textIn(at('n.csv')).split('\n').slice(1, -1);
  expect(records.map((record) => record.split(',node0')[0])).toEqual([
    "'=1+1,'=1+1",
    "'@a,'@a",
    '"x,""y","x,""y"',
    '</script>,</script>',
  ]);
  expect(textIn(at('n.html')).match(/<\/script>/g)).toHaveLength(2);
});

test('every combination is planned, with lists, ranges and quotes', async () => {
  const { points } = await planSweep(tiny, { vary: ['processes.p.remote=[], [data],{ data: 50% }', 'seed=1..2'] });
  expect(points.map(({ point }) => Object.values(point))).toEqual(
    [[], ['data'], { data: '50%' }].flatMap((remote) => [1, 2].map((seed) => [remote, seed])),
  );
});

test("a module's imports are among its files", async () => {
  save("export const name = 'p';", 'inner.ts');
  save("export * from './inner.js';", 'outer.ts');
  const module = save("import { name } from './outer'; export default { $schema: name, processes: [] };", 'main.ts');
  const [{ files }] = (await planSweep(module, { vary: ['seed=1'] })).points;
  expect(Object.values(files).map(({ path }) => path.split('/').at(-1))).toEqual(['main.ts', 'outer.ts', 'inner.ts']);
});

test.each([
  [{ vary: ['seed'] }, 'expected PATH=VALUE'],
  [{ vary: ['seed=1,,2'] }, 'the value is missing'],
  [{ vary: ['seed=1,2,1'] }, 'the value 1 is given twice'],
  [{ vary: ['seed=3..1'] }, 'the range 3..1 is empty'],
  [{ vary: ['seed=1..999999999999'] }, 'more points than the limit of 100,000'],
  [{ vary: ['seed=1..1000', 'kernel.passes=1..101'] }, 'more points than the limit of 100,000'],
  [{ vary: ['monitor.migratBelow=1%,2%'] }, 'did you mean "migrateBelow"?'],
  [{ vary: ['processes.q.priority=1,2'] }, 'unknown list item "q"'],
  [{ vary: ['seed=1,2'], seed: 3 }, 'it overwrites --seed'],
  [{ vary: ['processes.p.priority=1', 'processes.0.priority=2'] }, 'it overwrites --vary processes.p.priority'],
  [{ vary: ['platform=exanest'], set: ['platform.cores=2'] }, 'it overwrites --set platform.cores=2'],
])('%j is refused before any point is run', async (flags, cause) => {
  await expect(planSweep(tiny, flags)).rejects.toMatchObject({
    name: 'InputError',
    message: expect.stringContaining(cause),
  });
});
