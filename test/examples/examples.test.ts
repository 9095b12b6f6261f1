import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { run } from 'farpage';
import { expect, onTestFinished, test } from 'vitest';
import { withRatio } from '../../examples/compressing-link.js';
import { dumbbell, readers } from '../../examples/dumbbell.js';
import ownPolicy from '../../examples/own-policy.js';
import ownWorkload from '../../examples/own-workload.js';
import twoNodes from '../../examples/two-nodes.js';
import { writeStrictProject } from './strict-scenarios.js';

const node = (...args) => spawnSync(process.execPath, args, { encoding: 'utf8' });

async function slowest(scenario) {
  const { violations, processes } = await run(scenario);
  expect(violations).toEqual([]);
  return Math.max(...processes.map(({ seconds }) => seconds));
}

test("the examples compile against the package's types, strict ones too, and a wrong connection or a typo does not", () => {
  const strict = mkdtempSync(join(tmpdir(), 'farpage-'));
  onTestFinished(() => rmSync(strict, { recursive: true }));
  writeStrictProject(strict);
  for (const project of ['tsconfig.build.json', 'test/examples/fixtures', strict]) {
    const { stdout, status } = node('node_modules/typescript/bin/tsc', '-p', project);
    expect({ stdout, status }).toEqual({ stdout: '', status: 0 });
  }
});

// It comes after the test above, which builds the package's types.
test('the examples of release 573d710, as they were, still compile and run', () => {
  const folder = mkdtempSync(join(tmpdir(), 'farpage-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  execFileSync('tar', ['-xzf', 'test/formats/v1/examples-573d710.tar.gz', '-C', folder, '--strip-components=1']);
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(resolve('.'), join(folder, 'node_modules/farpage'));
  symlinkSync(resolve('node_modules/xstate'), join(folder, 'node_modules/xstate'));
  expect(node('node_modules/typescript/bin/tsc', '-p', folder)).toMatchObject({ stdout: '', status: 0 });
  for (const name of ['far-stack', 'own-monitor', 'own-workload'])
    expect(node('dist/farpage.js', 'run', join(folder, `${name}.ts`), '--set', 'until=1ms'), name).toMatchObject({
      stderr: '',
      status: 0,
    });
});

test('a module finds farpage and xstate in a folder where neither is installed', () => {
  const folder = mkdtempSync(join(tmpdir(), 'farpage-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const file of ['compressing-link.ts', 'compressor.ts']) copyFileSync(join('examples', file), join(folder, file));
  const { stdout, stderr } = node('dist/farpage.js', 'run', join(folder, 'compressing-link.ts'), '--json');
  expect(stderr).toBe('');
  expect(JSON.parse(stdout).processes[0]).toMatchObject({ outcome: 'exited', peakRemotePages: 512 });
});

test('two nodes wired by hand are the same as the same two in a file', async () => {
  const topology = {
    nodes: [{ name: 'a' }, { name: 'b', lends: '256MiB' }],
    switches: ['hub'],
    links: ['a', 'b'].map((name) => [name, 'hub', { latency: '400ns' }]),
  };
  const byHand = await run(twoNodes);
  expect(byHand.processes[0].remoteReads).toBeGreaterThan(0);
  expect(byHand).toEqual(await run({ ...twoNodes, topology }));
});

test("borrowers share a dumbbell's trunk", async () => {
  const [two, four] = await Promise.all(
    [2, 4].map((pairs) => slowest({ topology: dumbbell(pairs, 10e6), processes: readers(pairs) })),
  );
  expect(four / two).toBeGreaterThan(1.7);
  expect(four / two).toBeLessThan(2.2);
});

test('a link that halves its packets carries nearly twice the lines', async () => {
  const [plain, halved] = [await slowest(withRatio(1)), await slowest(withRatio(2))];
  expect(plain / halved).toBeGreaterThan(1.6);
  expect(plain / halved).toBeLessThan(2);
});

test('a selection rule of your own decides who gives, against the priorities', async () => {
  const remotePages = async (scenario) => (await run(scenario)).processes.map((process) => process.remotePages);
  expect(await remotePages(ownPolicy)).toEqual([0, 2560, 0]);
  expect(await remotePages({ ...ownPolicy, monitor: {} })).toEqual([1536, 1024, 0]);
});

test("an invariant of your own holds under one policy, and not under the thesis's", async () => {
  const result = await run(ownWorkload);
  expect(result).toMatchObject({ violations: [], processes: [{ outcome: 'exited', details: { segments: 10 } }] });
  expect(result.nodes[0].pagesOut).toBeGreaterThan(0);
  const { violations } = await run({ ...ownWorkload, monitor: { pages: 'scan' } });
  expect(violations).toMatchObject([
    { invariant: 'index-stays-local', message: 'page 0 of the index of database went out' },
  ]);
});
