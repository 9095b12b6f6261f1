// A reader's folder and shell, with the files that the guides take for granted.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect } from 'vitest';
import { scratch } from '../files/scratch.js';
import { blocksIn, textOf } from './pages.js';

/** Under `npm run test:all`. `npm test` cuts long commands short, and leaves out those that cannot be. */
export const IS_THOROUGH = import.meta.env.MODE === 'all';

export const { folder, save } = scratch();
for (const made of ['node_modules', 'bin', 'examples']) mkdirSync(join(folder, made));
symlinkSync(resolve('.'), join(folder, 'node_modules/farpage'));
symlinkSync(resolve('dist/farpage.js'), join(folder, 'bin/farpage'));
symlinkSync(resolve('docs'), join(folder, 'docs'));
for (const name of readdirSync('examples').filter((each) => each !== 'three-objects.c'))
  symlinkSync(resolve('examples', name), join(folder, 'examples', name));

const program = textOf('examples/three-objects.c');
save(
  IS_THOROUGH ? program : program.replace('1 << 20', '1 << 12').replace('3000000', '10000'),
  'examples/three-objects.c',
);
symlinkSync('/bin/true', join(folder, 'app'));
const loads = Array.from({ length: 64 }, (_, i) => `I  400000,4\n L ${(1024 * (64 + i)).toString(16)},8\n`);
save(loads.join(''), 'app.trace');
save('0 408\n1 40c\n', 'app.din');
save('kdamond.0 1 [0] 1.0: damon_aggregated: target_id=0 nr_regions=1 4096-8192: 3 1\n', 'app.damon');
save(blocksIn('docs/guides/scenarios.md')[0].code, 'scenario.yaml');

export const env = {
  PATH: `${join(folder, 'bin')}:${process.env.PATH}`,
  // The recorder is built once for all the tests, and not in the user's own cache.
  XDG_CACHE_HOME: resolve('node_modules/.cache'),
};

/** These say on standard error how far they have got. From any other command, a line there is a complaint. */
const TELLS_PROGRESS = /^farpage profile|--exhaustive/;

/** Gives all that the command prints. */
export function outputOf(line, statuses = [0]) {
  const options = { cwd: folder, env: { ...process.env, ...env }, encoding: 'utf8' };
  const { status, stdout, stderr } = spawnSync('sh', ['-c', line], options);
  if (line.startsWith('farpage') && !TELLS_PROGRESS.test(line)) expect(stderr, line).not.toContain('farpage:');
  expect(statuses, `${line}\n${stderr}${stdout}`).toContain(status);
  return stdout + stderr;
}

/** For a command whose output the page does not show. Its files and flags stay, but it does less work. */
export function shortened(line) {
  const [, name] = line.match(/^farpage (\w+)/) ?? [];
  const unlimited = line.replace(/ --(for|runs) \S+/, '');
  if (name === 'check' && line.includes('--exhaustive'))
    return IS_THOROUGH ? `${line} --require-proof` : `${unlimited} --for 1ms`;
  if (name === 'check') return `${unlimited} --runs ${line.includes('--strength') ? 1 : '2 --first'}`;
  if (name === 'review') return `${unlimited} --runs 2`;
  if (line === 'farpage reproduce') return `${line} lmbench`;
  if (name === 'sweep' && line.includes('systems.yaml')) return `${line} --set until=20ms`;
  if (IS_THOROUGH) return line;
  if (name === 'chart') return line.replace('.svg', '.dot');
  return name === 'run' && !line.includes('--trace') ? `${line} --set until=1ms` : line;
}
