// The package as a user gets it, in a folder that can reach nothing of the checkout but the declared dependencies.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { scratch } from '../files/scratch.js';
import { hasTools } from '../profile/rig.js';

const { folder } = scratch();
const PACKAGE = 'node_modules/farpage';

const outputOf = (cwd, [program, ...args], env = {}) =>
  execFileSync(program, args, { cwd, env: { ...process.env, ...env }, encoding: 'utf8', stdio: 'pipe' });

function project(name) {
  mkdirSync(join(folder, name, PACKAGE), { recursive: true });
  writeFileSync(join(folder, name, 'package.json'), '{ "type": "module" }');
  return join(folder, name);
}

/** It packs dist/ as it stands, since a build would take that from under the other tests. */
function tarball() {
  const copy = join(folder, 'unbuilt');
  if (!existsSync(copy)) {
    mkdirSync(copy);
    outputOf('.', ['cp', '-r', ...manifest.files, 'README.md', 'LICENSE', copy]);
    writeFileSync(join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
    outputOf(copy, ['npm', 'pack', '--pack-destination', folder]);
  }
  return join(folder, `farpage-${manifest.version}.tgz`);
}

function expectToWork(cwd, command, cache) {
  const farpage = (line) => outputOf(cwd, [...command, ...line.split(' ')], { XDG_CACHE_HOME: cache });
  const examples = `${PACKAGE}/examples`;
  farpage(`machine ${examples}/server/mlc.txt ${examples}/server/numactl.txt --out server.yaml`);
  const { processes } = JSON.parse(
    farpage(`run ${examples}/server/chase.yaml --machine server.yaml --html run.html --json`),
  );
  expect(processes).toMatchObject([{ outcome: 'exited' }]);
  expect(farpage(`check ${examples}/nomad.ts --runs 2 --workers 2`)).toMatch(/^No invariant was violated/);
  if (!hasTools('valgrind', 'cc')) return;
  const source = readFileSync(join(cwd, examples, 'three-objects.c'), 'utf8');
  writeFileSync(join(cwd, 'app.c'), source.replace('1 << 20', '1 << 12').replace('3000000', '10000'));
  outputOf(cwd, ['cc', '-O2', '-g', 'app.c', '-o', 'app']);
  expect(farpage('profile --machine server.yaml --plan placed -- ./app')).toContain('main (app.c:');
  expect(outputOf(cwd, ['placed/run', '--far', '0', './app'])).toBe(outputOf(cwd, ['./app']));
}

test('the tarball runs, checks, describes a machine and places a program', () => {
  const cwd = project('unpacked');
  outputOf(cwd, ['tar', '-xzf', tarball(), '-C', PACKAGE, '--strip-components=1']);
  for (const name of Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies })) {
    mkdirSync(dirname(join(cwd, 'node_modules', name)), { recursive: true });
    symlinkSync(resolve('node_modules', name), join(cwd, 'node_modules', name));
  }
  // Stack traces would show the path, and the search would take farpage's own code for the user's.
  expect(readFileSync(join(cwd, PACKAGE, 'dist/bundle.bytecode'), 'latin1')).not.toContain(resolve('dist'));
  expectToWork(cwd, [process.execPath, join(PACKAGE, manifest.bin.farpage)], resolve('node_modules/.cache'));
});

// These need the registry. The git URL gives the latest commit, which npm builds.
test.each([
  ['a tarball', tarball],
  ['a git URL', () => `git+${pathToFileURL(resolve('.'))}#${outputOf('.', ['git', 'rev-parse', 'HEAD']).trim()}`],
])('so does the package when installed by npm from %s', { timeout: 900_000 }, (name, source) => {
  const cwd = project(name);
  outputOf(cwd, ['npm', 'install', '--prefer-offline', '--no-audit', source()]);
  expectToWork(cwd, ['npx', '--no', '--', 'farpage'], join(cwd, 'cache'));
});
