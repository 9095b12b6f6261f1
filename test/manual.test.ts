import { spawnSync } from 'node:child_process';
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { load } from 'js-yaml';
import { afterAll, expect, test } from 'vitest';
import { withPlan } from '../src/scenario/plan.js';
import { sourceOf } from '../src/text/source.js';

const pagesOf = (part) => readdirSync(`docs/${part}`).map((file) => `docs/${part}/${file}`);
const [tutorials, guides, reference] = ['tutorials', 'guides', 'reference'].map(pagesOf);
const pages = ['README.md', ...tutorials, ...guides];

const FENCED = /^```(\w+)\n(.*?)^```/gms;
const textOf = (page) => readFileSync(page, 'utf8');
const proseOf = (page) => textOf(page).replace(FENCED, '');
const blocksIn = (page, language) =>
  [...textOf(page).matchAll(FENCED)].filter(([, tag]) => tag === language).map(([, , code]) => code);
const blocks = (language) => pages.flatMap((page) => blocksIn(page, language).map((code) => [page, code]));
const linesIn = (page) =>
  blocksIn(page, 'sh')
    .flatMap((code) => code.trim().split('\n'))
    .map((line) => line.replace(/^npx /, '').replace(/\s+# .*/, ''));
const commandsIn = (page) => linesIn(page).filter((line) => line.startsWith('farpage '));

// A reader's folder, with the files that the guides take for granted.
const folder = mkdtempSync(join(tmpdir(), 'farpage-manual-'));
afterAll(() => rmSync(folder, { recursive: true }));
const save = (file, text) => writeFileSync(join(folder, file), text);
mkdirSync(join(folder, 'node_modules'));
symlinkSync(resolve('.'), join(folder, 'node_modules/farpage'));
for (const shipped of ['docs', 'examples']) symlinkSync(resolve(shipped), join(folder, shipped));
save(
  'app.trace',
  Array.from({ length: 64 }, (_, i) => `I  400000,4\n L ${(1024 * (64 + i)).toString(16)},8\n`).join(''),
);
save('app.din', '0 408\n1 40c\n');
save('app.damon', 'kdamond.0 1 [0] 1.0: damon_aggregated: target_id=0 nr_regions=1 4096-8192: 3 1\n');
save('scenario.yaml', blocksIn('docs/guides/scenarios.md', 'yaml')[0]);

const prelude = `farpage() { "${process.execPath}" "${resolve('dist/farpage.js')}" "$@"; }; `;
const shell = (line) => spawnSync('sh', ['-c', prelude + line], { cwd: folder, encoding: 'utf8' });

function outputOf(line, statuses = [0]) {
  const { status, stdout, stderr } = shell(line);
  expect(stderr, line).not.toContain('farpage:');
  expect(statuses, line).toContain(status);
  return stdout;
}

/** A check gets a few runs, and the rival systems a moment. */
function shortened(line, runs = 2) {
  if (line.startsWith('farpage check'))
    return `${line.replace(/ --(for|runs) \S+/, '')} --runs ${runs} --first --workers 1`;
  const isLong = line.includes('systems.yaml');
  return line.startsWith('farpage sweep') ? `${line} --workers 1${isLong ? ' --set until=20ms' : ''}` : line;
}

/** These need a server, valgrind or many seconds, and have tests of their own. */
const TESTED_ELSEWHERE =
  /--redis|--measure|reproduce|--exhaustive|--strength|farpage review|-- \.\/three-objects|three\.rec/;

const ofGuides = ['README.md', ...guides].flatMap(commandsIn).filter((line) => !TESTED_ELSEWHERE.test(line));
test.each([...new Set(ofGuides)])('%s', (line) => {
  outputOf(shortened(line), /--defect|published|replay/.test(line) ? [0, 1] : [0]);
});

test('every command of the manual has only flags that its help lists', () => {
  const helps = textOf('docs/reference/commands.md').split('\n## ');
  for (const line of pages.flatMap(commandsIn)) {
    const [, name, ...words] = line.split(' -- ')[0].split(' ');
    const help = helps.find((each) => each.startsWith(`\`${name}\``));
    for (const flag of words.filter((word) => word.startsWith('--'))) expect(help, line).toContain(`  ${flag} `);
  }
});

test('the README shows real output', () => {
  const [story, profile] = blocksIn('README.md', 'text');
  expect(shell(commandsIn('README.md')[0]).stdout).toContain(story);
  for (const piece of profile.split('...\n')) expect(textOf('docs/tutorials/profile.md')).toContain(piece);
});

test('the tutorial on checking finds its bug, repairs it, and times and draws the result', () => {
  const page = 'docs/tutorials/check.md';
  const [source, timed] = blocksIn(page, 'ts');
  const [find, verify, , time, draw] = commandsIn(page);
  save('eager.ts', source);
  save('timed.ts', timed);
  expect(outputOf(`${find} --workers 1`, [1])).toContain(blocksIn(page, 'text')[0].trim());
  const [before, after] = ['-', '+'].map((sign) =>
    blocksIn(page, 'diff')[0]
      .split('\n')
      .flatMap((line) => (line[0] === sign ? line.slice(1) : []))
      .join('\n'),
  );
  save('eager.ts', source.replace(before, after));
  expect(outputOf(shortened(verify, 10))).toContain('No invariant was violated');
  expect(JSON.parse(outputOf(`${time} --json`)).processes[0]).toMatchObject({
    outcome: 'exited',
    peakRemotePages: 8192,
  });
  outputOf(draw);
  save('eager.ts', source.replace(before, after.replace("'unmap'", "'unmapWithoutFlush'")));
  expect(outputOf(`${verify} --first --workers 1`, [1])).toContain("a core's TLB still leads to");
});

test('the guide to proofs finds a lost message, and proves the repair', () => {
  const page = 'docs/guides/proofs.md';
  const [source] = blocksIn(page, 'ts');
  const [violated, proved] = blocksIn(page, 'text');
  const line = commandsIn(page).find((each) => each.includes('handover.ts'));
  save('handover.ts', source);
  expect(outputOf(line, [1])).toContain(violated);
  const [before, after] = blocksIn(page, 'diff')[0].split('\n');
  save('handover.ts', source.replace(before.slice(1), after.slice(1)));
  expect(outputOf(`${line} --require-proof`)).toContain(proved);
});

test('the tutorial on topologies loses a process to a cut, and saves it by rerouting', () => {
  const page = 'docs/tutorials/topology.md';
  const [rack, cut] = blocksIn(page, 'yaml');
  const [whole, broken, rerouted, ...rest] = commandsIn(page);
  save('rack.yaml', rack);
  expect(outputOf(whole)).toContain(blocksIn(page, 'text')[0]);
  appendFileSync(join(folder, 'rack.yaml'), cut);
  expect(outputOf(broken)).toMatch(/query +bus-error/);
  expect(outputOf(broken)).toMatch(/query: [\d,]+ of its remote reads got no answer/);
  expect(outputOf(rerouted)).toMatch(/query +exited/);
  for (const line of rest) outputOf(shortened(line));
});

test('the tutorial on pools loses a process to a dead host, and saves it with a lease', () => {
  const page = 'docs/tutorials/pool.md';
  const [stranded, leased] = commandsIn(page);
  save('pool.yaml', blocksIn(page, 'yaml')[0]);
  expect(outputOf(stranded)).toContain(blocksIn(page, 'text')[0]);
  expect(outputOf(leased)).toContain(blocksIn(page, 'text')[1].trim());
  const rowsOf = (file) => textOf(file).match(/>(ask|grant|lapsed|scrubbed)</g);
  expect(rowsOf(join(folder, 'pool.svg'))).toContain('>lapsed<');
  expect(rowsOf('docs/images/pool-sequence.svg')).toEqual(rowsOf(join(folder, 'pool.svg')));
});

test("the guide to pools has its scenario's outcomes right", () => {
  save('failing.yaml', blocksIn('docs/guides/pools.md', 'yaml')[0]);
  expect(JSON.parse(outputOf('farpage run failing.yaml --json')).processes).toMatchObject([
    { outcome: 'running', remotePages: 2048 },
    { outcome: 'bus-error' },
  ]);
});

test('the tutorial on reviews draws, and replays a failure that the repair mends', () => {
  for (const line of commandsIn('docs/tutorials/review.md').filter((each) => !TESTED_ELSEWHERE.test(each)))
    outputOf(line, line.includes('failure.html') ? [1] : [0]);
});

test('a report says in words that a benchmark skipped ahead', () => {
  expect(shell('farpage run examples/two-nodes.ts').stdout).toContain('triad: skipped ahead over steady repetition');
});

test('list, with nothing to list, gives the choices', () => {
  expect(shell('farpage list').stderr).toContain('choose from machines, invariants');
});

test("a chart's format follows its file's extension", () => {
  expect(shell('farpage chart ddr --out ddr.dot && cat ddr.dot').stdout).toMatch(/^digraph/);
  expect(shell('farpage chart ddr --out ddr.png').status).toBe(2);
});

test.each(blocks('js'))('a program of %s runs', (_, code) => {
  const { status, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', code], { encoding: 'utf8' });
  expect([status, stderr]).toEqual([0, '']);
});

test.each(blocks('yaml').filter(([page]) => guides.includes(page)))('a scenario of %s is valid', (_, code) =>
  withPlan(sourceOf(load(code), folder), false, () => {}),
);

const anchorsIn = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test.each([...pages, ...reference, 'docs/charts/README.md'])('the links of %s lead somewhere', (page) => {
  const broken = [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(([, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(target) || (anchor !== undefined && !anchorsIn(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('the README links to every page', () => {
  expect([...pages.slice(1), ...reference].filter((page) => !textOf('README.md').includes(`(${page})`))).toEqual([]);
});

test('every command has an example in its help', () => {
  const helps = blocksIn('docs/reference/commands.md', 'text');
  expect(helps.length).toBeGreaterThan(5);
  for (const help of helps) expect(help).toMatch(/^Usage: farpage (\w+).*Examples?:\n +[^\n]*farpage \1/s);
});
