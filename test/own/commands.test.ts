import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { describeInBrowser } from '../review/browser.js';

const folder = mkdtempSync(join(tmpdir(), 'farpage-own-'));
afterAll(() => rmSync(folder, { recursive: true }));
copyFileSync('test/own/lock.ts', join(folder, 'lock.ts'));
copyFileSync('examples/own-monitor.ts', join(folder, 'monitor.ts'));
for (const [name, keys] of Object.entries({
  sound: "topology: lock.wired({ link: { faults: ['delay'] } }), invariants: [lock.mutex, lock.finishes]",
  broken: 'topology: lock.wired({ lock: lock.grantsToAll }), invariants: [lock.mutex]',
  blind: "topology: lock.wired(), invariants: [{ name: 'mutex', watch: lock.countsHolders }]",
}))
  writeFileSync(join(folder, `${name}.ts`), `import * as lock from './lock.js';\nexport default { ${keys} };`);

const farpage = (line) =>
  spawnSync(process.execPath, [resolve('dist/farpage.js'), ...line.split(' ')], { cwd: folder, encoding: 'utf8' });
const json = (line) => JSON.parse(farpage(`${line} --json`).stdout);

test.each(['--runs 4 --workers 2', '--exhaustive'])('check %s saves a failure that replays', (flags) => {
  const [{ invariant, file }] = json(`check broken.ts ${flags}`).violations;
  expect(invariant).toBe('mutex');
  expect(farpage(`replay ${file}`)).toMatchObject({ status: 1, stdout: expect.stringContaining('two holders') });
});

test('the exhaustive search sees every order of a sound lock, and judges how each ends', () => {
  const { violations, complete, states, exercised } = json('check sound.ts --exhaustive');
  expect([violations, complete]).toEqual([[], true]);
  expect(states).toBeGreaterThan(20);
  expect(exercised.finishes).toBeGreaterThan(0);
});

test('--strength breaks the names of your own charts', () => {
  const { strength } = json('check sound.ts --strength lockClient --runs 2 --workers 1');
  expect(strength.map(({ name, invariant }) => [name, invariant])).toEqual([
    ...[
      ['ask', 'finishes'],
      ['give', 'finishes'],
      ['hold', null],
      ['think', null],
    ],
  ]);
});

test('a report says what was not seen, and what was not tried', () => {
  const unseen = 'NOT SEEN: mutex heard no message to server, a, b.';
  expect(farpage('run blind.ts').stdout).toContain(unseen);
  const { stdout } = farpage('check blind.ts --runs 2 --workers 1');
  expect(stdout).toContain(unseen);
  expect(stdout).toContain('NOT TRIED: duplicate of [a, server], [b, server]; crash of server, a, b.');
});

test('a sweep judges each point', () => {
  const { stdout } = farpage('sweep broken.ts --vary seed=1,2 --out sweep.jsonl --workers 1');
  expect(stdout).toContain('seed=1 and 1 more point: VIOLATED mutex');
});

test('run and chart take a scenario with no process', () => {
  expect(json('run monitor.ts')).toMatchObject({ violations: [], processes: [] });
  expect(json('run sound.ts').messages.lockServer).toBe(4);
  expect(farpage('chart sound.ts#lockClient --format dot').stdout).toContain('holding');
  writeFileSync(join(folder, 'design.ts'), "export { default } from './monitor.js';");
  for (const name of ['design.ts#monitor', 'design.ts'])
    expect(farpage(`chart ${name} --format dot`).stdout).toContain('forgetAndAskAgain');
});

describeInBrowser('pages of your own parts', (open) => {
  test('review draws and judges a cluster with no node', async () => {
    expect(farpage('review broken.ts --html broken.html').status).toBe(0);
    const page = await open(join(folder, 'broken.html'));
    expect(await page.textContent('.messages')).toContain('acquirelockClient');
    expect(await page.textContent('.rules')).toMatch(/One holder at most.broken in \d+ of 150 runs: two holders/);
    expect(await page.textContent('.rules')).not.toContain('zone-isolation');
    expect(await page.textContent('.diagram')).toMatch(/acquire.*grant/s);
    expect(await page.textContent('.machines')).toContain('lockServer');
  });

  test('review shows a replacement beside the standard chart', async () => {
    expect(farpage('review monitor.ts --runs 2 --html monitor.html').status).toBe(0);
    const page = await open(join(folder, 'monitor.html'), '#replaced-monitor');
    const [standard, replacement] = await page.locator('.protocols:visible .changes').allTextContents();
    expect(standard).toMatch(/Only in the standard monitor.*readingFifo/s);
    expect(replacement).toMatch(/Only in its replacement.*forgetAndAskAgain/s);
  });

  test("a run's page tells the parts' steps", async () => {
    expect(farpage('run broken.ts --html run.html').status).toBe(1);
    const page = await open(join(folder, 'run.html'));
    expect(await page.textContent('aside')).toContain('a gets "grant" from server, and goes to holding');
  });
});
