import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { afterAll, expect, test } from 'vitest';
import { replayFile } from '../../src/check/replay.js';

const folder = mkdtempSync(join(tmpdir(), 'farpage-check-'));
afterAll(() => rmSync(folder, { recursive: true }));

const command = resolve('dist/farpage.js');
const farpage = (...args) => spawnSync(process.execPath, [command, ...args], { cwd: folder, encoding: 'utf8' });
const findings = readdirSync('docs/findings').map((file) => resolve('docs/findings', file));

test.each(findings)('%s fails again under published, and passes under hardened', async (file) => {
  const { invariant, message } = JSON.parse(readFileSync(file, 'utf8'));
  expect((await replayFile(file)).result.violations).toContainEqual(expect.objectContaining({ invariant, message }));
  expect((await replayFile(file, { protocol: 'hardened' })).result.violations).toEqual([]);
});

test('the outcome does not depend on the number of workers, and its file replays', () => {
  const [one, two] = ['1', '2'].map((workers) =>
    farpage('check', '--defect', 'zone-fallback', '--first', '--runs', '10', '--workers', workers, '--json'),
  );
  expect(one.status).toBe(1);
  expect(two.stdout).toBe(one.stdout);
  const [{ file, invariant }] = JSON.parse(one.stdout).violations;
  const replayed = farpage('replay', file);
  expect(replayed.status).toBe(1);
  expect(replayed.stdout).toContain(`This breaks ${invariant}`);
});

test('a pass under --only does not speak for the other invariants', () => {
  const args = ['--defect', 'zone-fallback', '--only', 'no-deadlock', '--runs', '10', '--workers', '1'];
  const { status, stdout } = farpage('check', ...args);
  expect(status).toBe(0);
  expect(stdout).toContain('no-deadlock was not violated, and --only leaves the other invariants unreported.');
  expect(stdout).not.toMatch(/No invariant was violated|zone-isolation/);
});

test("a failure with a module's own invariant replays from that module", () => {
  const invariant = `{ name: 'stay', description: '', watch: (node, fail) => ({ pageMoved: () => fail('it moved') }) }`;
  writeFileSync(join(folder, 'mine.mjs'), `export default { invariants: [${invariant}] };`);
  const [{ file }] = JSON.parse(
    farpage('check', 'mine.mjs', '--only', 'stay', '--first', '--workers', '1', '--json').stdout,
  ).violations;
  expect(JSON.parse(farpage('replay', file, '--json').stdout).violations).toMatchObject([{ invariant: 'stay' }]);
});

test("a failure is not saved over another module's, and is over its own", () => {
  const source = `const watch = (node, fail) => ({ message: () => fail('no') });
    export default { invariants: [{ name: 'never', description: '', watch }] };`;
  const savedBy = (module) => {
    mkdirSync(join(folder, dirname(module)), { recursive: true });
    writeFileSync(join(folder, module), source);
    const { stdout } = farpage('check', module, '--first', '--workers', '1', '--json', '--out', 'twins');
    return JSON.parse(stdout).violations[0].file;
  };
  const first = savedBy('one/design.mjs');
  expect(first).toMatch(/^twins.design-never-seed1-run\d+\.json$/);
  expect([savedBy('two/design.mjs'), savedBy('one/design.mjs')]).toEqual([first.replace('.json', '-2.json'), first]);
});

test('the exhaustive search finds the stale frame number, in a file that replays', () => {
  const { stdout } = farpage('check', '--exhaustive', '--protocol', 'published', '--only', 'consent', '--json');
  const { violations, states } = JSON.parse(stdout);
  expect(states).toBeGreaterThan(10);
  expect(violations[0].message).toContain('taker had not registered it');
  expect(farpage('replay', violations[0].file).status).toBe(1);
  expect(farpage('replay', violations[0].file, '--protocol', 'hardened').status).toBe(0);
});

const saved = readFileSync(findings[0], 'utf8');

test.each([
  ['cut short', saved.slice(0, 200), 'damaged'],
  ['newer', saved.replace('"version": 1', '"version": 3'), 'a newer farpage'],
  ['a scenario', '{"processes": []}', 'not a replay file'],
  ['of an unknown invariant', saved.replace(/"invariant": "[^"]*"/, '"invariant": "luck"'), 'unknown invariant "luck"'],
  [
    'of an unknown defect',
    saved.replace('"invariant"', '"defect": "gremlin", "invariant"'),
    'unknown defect "gremlin"',
  ],
  ['edited badly', saved.replace('"alloc"', '"aloc"'), /bad\.json:\d+: .*did you mean "alloc"/],
])('a replay file that is %s gets exit 2 and the cause', (_, text, cause) => {
  writeFileSync(join(folder, 'bad.json'), text);
  const { status, stderr } = farpage('replay', 'bad.json');
  expect(status).toBe(2);
  expect(stderr).toMatch(cause);
});

test.each([
  [['--only', 'consnet'], 'did you mean "consent"'],
  [['--defect', 'gremlin'], 'unknown defect "gremlin"'],
  [['--defect', 'ping-pong', '--protocol', 'published'], "hardened protocol's own monitor"],
  [['--runs', '0'], 'at least 1'],
  [['--out', join(command, 'below')], 'is not a folder'],
])('check %j gets exit 2', (flags, cause) => {
  const { status, stderr } = farpage('check', ...flags);
  expect(status).toBe(2);
  expect(stderr).toContain(cause);
});

test('Ctrl-C reports what was found so far', async () => {
  // The module says when the search is under way.
  const marker = join(folder, 'started');
  const watch = `() => { writeFileSync(${JSON.stringify(marker)}, ''); return {}; }`;
  const module = `import { writeFileSync } from 'node:fs'; let nodes = 0;
    export default { invariants: [{ name: 'mark', description: '', watch: () => (++nodes < 200 ? {} : (${watch})()) }] };`;
  writeFileSync(join(folder, 'slow.mjs'), module);
  const flags = ['slow.mjs', '--protocol', 'published', '--for', '10min', '--workers', '1', '--json'];
  const child = spawn(process.execPath, [command, 'check', ...flags], { cwd: folder });
  const output = child.stdout.toArray();
  while (!existsSync(marker) && child.exitCode === null) await setTimeout(50);
  child.kill('SIGINT');
  expect((await once(child, 'exit'))[0]).toBe(1);
  const { runs, violations } = JSON.parse((await output).join(''));
  expect(runs).toBeGreaterThanOrEqual(50);
  expect(existsSync(join(folder, violations[0].file))).toBe(true);
});

test('--set changes the scenario on every worker, and --first stops at the first violation', () => {
  const { status, stdout } = farpage(
    'check',
    '--set',
    'monitor.protocol=published',
    '--first',
    '--workers',
    '2',
    '--json',
  );
  const { violations, runs } = JSON.parse(stdout);
  expect([status, violations.length, runs]).toEqual([1, 1, violations[0].run]);
  expect(farpage('check', '--set', 'monitor.pagse=tpp').stderr).toContain('--set monitor.pagse=tpp');
});

test('a rule that had nothing to judge is named', () => {
  expect(farpage('check', '--set', 'system=dredbox', '--runs', '5', '--workers', '1').stdout).toMatch(
    /NOT LOOKED AT: .*consent/,
  );
});

test('state that leaks from run to run is diagnosed, and nothing is saved', () => {
  const watch = `(node, fail) => ({ pageMoved() { if (++moves > 300) fail('too many'); } })`;
  const module = `let moves = 0; export default { invariants: [{ name: 'few', description: '', watch: ${watch} }] };`;
  writeFileSync(join(folder, 'leak.mjs'), module);
  const { status, stderr } = farpage('check', 'leak.mjs', '--first', '--workers', '1', '--out', 'leaks');
  expect([status, existsSync(join(folder, 'leaks'))]).toEqual([3, false]);
  expect(stderr).toContain('not deterministic');
});

test('an action that never returns is a finding that names its part', () => {
  const migrator = 'components.migrator.provide({ actions: { isolateChunk() { for (;;); } } })';
  writeFileSync(
    join(folder, 'spin.mjs'),
    `import { components } from 'farpage'; export default { components: { migrator: ${migrator} } };`,
  );
  const { status, stdout } = farpage('check', 'spin.mjs', '--first', '--runs', '10', '--workers', '1', '--json');
  expect(status).toBe(3);
  expect(JSON.parse(stdout).violations).toMatchObject([
    { invariant: 'component-fault', message: expect.stringMatching(/node\d\.migrator.*never returns.*isolateChunk/) },
  ]);
});

test('a long story keeps its fault, and replay --verbose tells all of it', () => {
  const steps = Array.from({ length: 40 }, (_, at) => [{ alloc: `b${at}`, size: '4KiB' }, { sleep: '1ms' }]).flat();
  const scenario = {
    processes: [{ name: 'p', workload: { kind: 'script', steps } }],
    events: [{ at: '20ms', reclaim: 'node1' }],
  };
  writeFileSync(join(folder, 'long.json'), JSON.stringify({ ...JSON.parse(saved), scenario }));
  expect(farpage('replay', 'long.json').stdout).toMatch(/left out here.*wants its memory back.*left out here/s);
  expect(farpage('replay', 'long.json', '--verbose').stdout.match(/p (\(PID 1\) )?allocates/g)).toHaveLength(40);
});

test("a fault's stack ends with the user's own code", () => {
  const watch = '() => ({ message() { throw new Error("oops"); } })';
  writeFileSync(join(folder, 'throws.mjs'), `export default { invariants: [{ name: 'mine', watch: ${watch} }] };`);
  const { stderr } = farpage(
    'run',
    'throws.mjs',
    '--set',
    'processes=[{name: p, workload: {kind: script, steps: []}}]',
  );
  expect(stderr.trim().split('\n').slice(1)).toEqual([expect.stringContaining('throws.mjs')]);
});
