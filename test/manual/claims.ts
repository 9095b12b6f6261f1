// What the manual says in prose of a command's result, and the blocks that need more than to be typed in.
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import * as farpage from 'farpage';
import { load } from 'js-yaml';
import { expect } from 'vitest';
import lockService, { client, server } from '../../examples/lock-service.js';
import { launcher, rowsIn } from '../campaign/rig.js';
import { hasTools } from '../profile/rig.js';
import { linesOf, textOf } from './pages.js';
import { env, folder, IS_THOROUGH, outputOf, save } from './reader.js';

const { launch } = launcher(folder);
const says = (pattern) => (output) => expect(output).toMatch(pattern);

function repairIsFineButNotUnflushed(output) {
  expect(output).toContain('No invariant was violated');
  if (!IS_THOROUGH) return;
  save(textOf(join(folder, 'eager.ts')).replace("'unmap'", "'unmapWithoutFlush'"), 'unflushed.ts');
  expect(outputOf('farpage check unflushed.ts --runs 200 --first --workers 1', [1])).toContain(
    "a core's TLB still leads to",
  );
}

function diagramIsAsShown() {
  const rowsOf = (file) => textOf(file).match(/>(ask|grant|lapsed|scrubbed)</g);
  expect(rowsOf(join(folder, 'pool.svg'))).toContain('>lapsed<');
  expect(rowsOf('docs/images/pool-sequence.svg')).toEqual(rowsOf(join(folder, 'pool.svg')));
}

function diesIfCut(output) {
  const isCut = textOf(join(folder, 'rack.yaml')).includes('cut:');
  expect(/query +bus-error.*query: [\d,]+ of its remote reads got no answer/s.test(output)).toBe(isCut);
}

/** A page, how a command there begins, and what must be true of its output. The first that fits is taken. */
export const CLAIMS = [
  ['check.md', 'farpage check eager.ts --runs', repairIsFineButNotUnflushed],
  ['check.md', 'farpage run timed.ts', says(/reader +exited/)],
  ['topology.md', 'farpage run rack.yaml --set', says(/query +exited/)],
  ['topology.md', 'farpage run rack.yaml', diesIfCut],
  ['pool.md', 'farpage run pool.yaml --set', diagramIsAsShown],
  ['timing.md', 'farpage run examples/two-nodes.ts', says('triad: skipped ahead over steady repetition')],
];

/** The value of `result` after a snippet, which has all of farpage's exports in scope. */
function evaluated(code, result = '') {
  const body = code.replace(/^import .*/gm, '').replace('export default', 'return');
  return new Function(...Object.keys(farpage), `${body}; return ${result}`)(...Object.values(farpage));
}

const sending = (buffer) => ({
  processes: [{ name: 'p', remote: [buffer], workload: { kind: 'script', steps: [{ alloc: buffer, size: '8KiB' }] } }],
});
const brokenIn = async (scenario) => (await farpage.run(scenario)).violations.map(({ invariant }) => invariant);

async function indexMustStay(code) {
  expect(await brokenIn({ ...evaluated(code), ...sending('index') })).toEqual(['index-stays-local']);
  expect(await brokenIn({ ...evaluated(code), ...sending('data') })).toEqual([]);
}

async function monitorWakesLate(code) {
  const secondsWith = async (parts) => (await farpage.run({ ...parts, ...sending('data') })).processes[0].seconds;
  expect((await secondsWith(evaluated(code))) - (await secondsWith({}))).toBeGreaterThan(0.0019);
}

function roundsAreCounted(code) {
  const { actions, guards } = evaluated(code, 'mine').createMachine({}).implementations;
  const args = { context: { calls: [{ notes: {}, request: { direction: 'home' } }] } };
  expect(guards.isComingHome(args)).toBe(true);
  const mayGoAfterOneMore = () => actions.countRound(args) && guards.mayGoRound(args);
  expect([1, 2, 3].map(mayGoAfterOneMore)).toEqual([true, true, false]);
}

async function holdersAreCounted(code) {
  const invariant = { name: 'one-holder', description: '', ...evaluated('', `{ ${code} }`) };
  expect(await brokenIn({ ...lockService, invariants: [invariant] })).toEqual([]);
  const failures = [];
  const watcher = invariant.watchCluster({}, (words) => failures.push(words));
  for (const type of ['grant', 'grant']) watcher.message({ type });
  expect([failures, watcher.state]).toEqual([['two holders'], { holders: 2 }]);
}

async function faultsAreDeclared(code) {
  const topology = (cluster) => {
    const alice = cluster.add('alice', client, { turns: 1 });
    new Function('cluster', 'server', 'alice', code)(cluster, server, alice);
  };
  const { untried } = await farpage.check({ topology }, { runs: 1 });
  expect(untried).toContainEqual({ fault: 'lose', at: ['alice', 'server'] });
  expect(untried).not.toContainEqual({ fault: 'crash', at: ['server'] });
}

async function poolFails(code) {
  const { processes } = await farpage.run(load(code));
  expect(processes).toMatchObject([{ outcome: 'running', remotePages: 2048 }, { outcome: 'bus-error' }]);
}

function namesParts(diagram) {
  const names = diagram.replace(/\(.*\)|of the lender/g, '').match(/\b[a-z]+\b/g);
  expect(outputOf('farpage list machines').match(/^\S+/gm)).toEqual(expect.arrayContaining(names));
}

/** The library reads the whole file, and only then finds that this is another program. */
function planIsRead(plan) {
  if (!hasTools('valgrind', 'cc')) return;
  outputOf('rm -rf edited && cp -r placed edited && cp three-objects container');
  save(plan, 'edited/plan.txt');
  expect(outputOf('edited/run --far 0 ./container')).toMatch(/container has been rebuilt/);
}

/** All on this computer, on a port of its own that no other can reach. */
async function campaignEnds(code) {
  if (!IS_THOROUGH || spawnSync('redis-server', ['--version']).status !== 0) return;
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const [password, server, worker, sweep] = linesOf({ code }).map(({ command }) =>
    command
      .replace(/--bind \S+/, `--bind 127.0.0.1 --port ${port}`)
      .replace('head:6379', `127.0.0.1:${port}`)
      .replace('--workers 8', '--workers 1')
      .replace('1..500 --out rows', '1..2 --out seeds'),
  );
  const start = (line) => launch('sh', ['-c', `${password}; exec ${line}`], { env });
  const redis = start(server);
  await redis.says('Ready to accept');
  const working = start(worker);
  expect((await start(sweep).ended).status).toBe(0);
  expect(rowsIn(join(folder, 'seeds.jsonl'))).toHaveLength(2);
  for (const started of [working, redis]) await started.stop('SIGTERM');
}

/** Some text of a block, and what tries that block. */
export const SNIPPETS = [
  ['indexStaysLocal', indexMustStay],
  ['wakeTime: ms(2)', monitorWakesLate],
  ['countRound', roundsAreCounted],
  ["fail('two holders')", holdersAreCounted],
  ['// reliable and in order', faultsAreDeclared],
  ['poison: q', poolFails],
  ['process ─ FIFO', namesParts],
  ['FOLDER/run [', (usage) => expect(textOf('placer/run')).toContain(usage.trim().replace('FOLDER/run', ''))],
  ['farpage-plan 1', planIsRead],
  ['redis-server', campaignEnds],
];
