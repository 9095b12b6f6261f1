import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { LIMITS } from '../../src/limits.js';
import { sourceFromFlags } from '../../src/scenario/reading/flags.js';
import { launcher } from '../campaign/rig.js';
import { scratch } from '../files/scratch.js';
import { damaged } from '../workloads/saved-files.js';
import { refusalOf, SAMPLE } from './samples.js';

const { folder, save } = scratch();
const { farpage } = launcher(folder);
const sample = save(SAMPLE, 'sample.yaml');
const refusalOfText = (text) => refusalOf(save(text, 'bad.yaml'));

describe('the command exits with 2, and gives the file, the line and the cause', () => {
  save(' L 1000,8\n S 1008,8\n L zz,8\n', 'bad.trace');
  save(SAMPLE.replace('until', 'untill'), 'key.yaml');
  save(SAMPLE.replace('priority: 2', 'priority: 9'), 'priority.yaml');
  save(SAMPLE.replace('40%', '10%'), 'order.yaml');

  test.each([
    ['nowhere.yaml', 'nowhere.yaml: cannot read: no such file or folder'],
    ['--trace=bad.trace', 'bad.trace:3: '],
    ['key.yaml', 'key.yaml:3: unknown key "untill": did you mean "until"?'],
    ['priority.yaml', 'priority.yaml:17: processes.café.priority: must be from 1 to 5, not 9'],
    ['order.yaml', 'order.yaml:13: monitor.returnAbove: returnAbove (10%) must be greater than migrateBelow (20%)'],
  ])('for %s', async (argument, message) => {
    const { status, stdout, stderr } = await farpage(['run', argument]);
    expect([status, stdout]).toEqual([2, '']);
    expect(stderr.split('\n')).toEqual([expect.stringContaining(`farpage: ${message}`), '']);
  });
});

test.each([
  ['migrateBelow', 'migrate_below', ':13: monitor: unknown key "migrate_below": did you mean "migrateBelow"?'],
  ['name: café', 'naem: café', ':16: processes.0: unknown key "naem": did you mean "name"?'],
  ['processes', 'Processes', ':14: unknown key "Processes": did you mean "processes"?'],
  ['latency', 'latancy', ':7: platform.link: unknown key "latancy": did you mean "latency"?'],
  ['{ read:', '{ raed:', ':21: processes.café.workload.steps.1: unknown key "raed": did you mean "read"?'],
  [
    'kind: script',
    'kind: scirpt',
    ':20: processes.café.workload.kind: unknown workload "scirpt": did you mean "script"?',
  ],
  ['at: 4ms', 'at:4ms', ':24: events.0: unknown key "at:4ms": put a space after the colon'],
  ['until: 20ms', 'until: 20', ':3: until: "20" is not a time with a unit'],
  ['priority: 2', 'priority:', ':17: processes.café.priority: expected a number, not an empty value'],
  ['version: 1', 'until: 1s', ':3: not valid YAML: duplicate key'],
  ['# A', '```yaml\n# A', ':1: remove the Markdown fence'],
  ['until', '// Stop here.\nuntil', ':3: a comment starts with #'],
  ['exanest', 'EXANEST', ':5: platform.extends: unknown platform "EXANEST": did you mean "exanest"?'],
  ['[s]', '[s', ':11: not valid YAML: a bracket or quote above is not closed'],
  ['events:', '---\nevents:', ':24: a file holds one scenario'],
  ['[s, b]', '[s, c]', ':11: topology.links.1: unknown node or switch "c"'],
])('%j changed to %j is refused', async (from, to, message) => {
  expect(await refusalOfText(SAMPLE.replace(from, to))).toContain(`FILE${message}`);
});

test.each([
  ['50', '50%'],
  ['0.07', '7%'],
])('a remote share of %s is not taken for bytes', async (bare, meant) => {
  expect(await refusalOfText(SAMPLE.replace('50%', bare))).toContain(`"${bare}" needs a unit, as in ${meant}`);
});

test.each(['0', '4096'])('a remote size of %s needs no unit', async (bytes) => {
  expect(await refusalOfText(SAMPLE.replace('50%', bytes))).toBe('accepted');
});

test.each(['0 408\n1 40c\n', '==1== Lackey\n==1== Command: true\n L 1000,8\n==1== \n', ' L 1000,8\n'.repeat(5e5)])(
  'a trace given as the scenario points to --trace: case %#',
  async (text) => {
    expect(await refusalOf(save(text, 'app.trace'))).toContain('use "farpage run --trace"');
  },
);

test('an error behind an alias is placed where the value is written', async () => {
  const text = '$schema: &w { kind: lookup,\n  zipf: 99 }\nprocesses: [{ name: p, workload: *w }]';
  expect(await refusalOf(save(text, 'alias.yaml'), { set: ['$schema=x'] })).toMatch(
    /^FILE:2: processes.p.workload.zipf/,
  );
});

const repeated = (count, item) => Array.from({ length: count }, (_, i) => item(i)).join('\n');

test.each(
  Object.entries({
    'must be at most 16384': () => 'processes: []\ntopology: { nodes: 1000000000 }',
    'must be from 4KiB to 4096GiB': () => 'processes: []\ntopology: { memory: 4097GiB }',
    'processes: has more items than the limit of 32,768': () =>
      `processes:\n${repeated(LIMITS.processes + 1, (i) => `- { name: p${i}, workload: { kind: lookup } }`)}`,
    'has more items than the limit of 65,536': () => repeated(LIMITS.listItems + 1, (i) => `k${i}: 1`),
    'larger than the limit of 4 MiB': () => '#'.repeat(LIMITS.scenarioBytes + 1),
    ':1: nested deeper than the limit of 32': () => '['.repeat(1e5),
    'FILE:1: nested deeper': () => '- '.repeat(1e5),
    ':2: nested deeper': () => 'a: 1\nb: &b [*b, *b]',
    'more aliases than the limit of 10,000': () => `a: &a 1\nb: [${'*a,'.repeat(LIMITS.yamlAliases + 1)}]`,
    'more values than the limit of 500,000': () => `[${'1,'.repeat(2e6)}]`,
    'with any aliases expanded': () =>
      `a0: &a0 []\n${repeated(20, (i) => `a${i + 1}: &a${i + 1} [${`*a${i},`.repeat(9)}]`)}`,
    'is not a time': () => `processes: []\nuntil: ${'1'.repeat(1e6)} a b`,
  }),
)('past a limit: %s', async (message, text) => {
  expect(await refusalOfText(text())).toContain(message);
});

describe('--set', () => {
  const dataAfter = async (...set) => (await sourceFromFlags(sample, { set })).data;

  test('finds list items by name or index, and reads values as YAML', async () => {
    const { processes } = await dataAfter(
      'processes.second.priority=5',
      'processes.0.remote=[data]',
      'processes.0.name=a #1',
    );
    expect(processes).toMatchObject([{ name: 'a #1', priority: 2, remote: ['data'] }, { priority: 5 }]);
  });

  test('changes one use of an anchor and not the others', async () => {
    const { processes } = await dataAfter('processes.second.workload.steps.0.size=1MiB');
    expect(processes.map(({ workload }) => workload.steps[0].size)).toEqual(['256KiB', '1MiB']);
  });

  test.each([
    [{ set: ['sed=1'] }, '--set sed=1: unknown key "sed": did you mean "seed"?'],
    [{ set: ['processes.secnd.priority=1'] }, 'unknown list item "secnd": did you mean "second"?'],
    [{ set: ['until.x=1'] }, 'until is a single value'],
    [{ set: ['__proto__.x=1'] }, 'is not a dotted path'],
    [{ set: ['topology=null'] }, 'cannot be null'],
    [{ set: ['seed=1'], seed: 2 }, 'it conflicts with --seed'],
    [{ remote: '50%' }, '--remote needs --trace'],
  ])('%j is refused', async (flags, message) => {
    expect(await refusalOf(sample, flags)).toContain(message);
  });

  test('given twice, it says which counts', async () => {
    const { stdout, stderr } = await farpage(['run', sample, '--set', 'seed=1', '--set', 'seed=2', '--json']);
    expect(JSON.parse(stdout).seed).toBe(2);
    expect(stderr).toBe('farpage: --set seed is given more than once, and only the last counts\n');
  });
});

describe('damaged input gives a world or an InputError', () => {
  const options = { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 400) };
  const pathsIn = (data, path = []) =>
    typeof data === 'object'
      ? Object.entries(data).flatMap(([key, inner]) => [[...path, key].join('.'), ...pathsIn(inner, [...path, key])])
      : [];

  async function outcomesOf(arbitrary, refuse) {
    const outcomes = new Set();
    const property = fc.asyncProperty(
      arbitrary,
      async (input) => void outcomes.add((await refuse(input)) === 'accepted'),
    );
    await fc.assert(property, options);
    return outcomes;
  }

  test('in a file', async () => {
    const marks = fc.constantFrom(...'[]{}:,-&*!|>"\'#%?\t\n\0', '<<', '---', '');
    const spliced = fc
      .tuple(fc.nat(SAMPLE.length), fc.nat(8), marks)
      .map(([at, cut, mark]) => SAMPLE.slice(0, at) + mark + SAMPLE.slice(at + cut));
    expect(await outcomesOf(fc.oneof(damaged(SAMPLE), spliced, fc.uint8Array()), refusalOfText)).toEqual(
      new Set([true, false]),
    );
  });

  test('in --set', async () => {
    const known = fc.constantFrom(...pathsIn((await sourceFromFlags(sample, {})).data));
    const word = fc.constantFrom('', '0', '-1', 'length', 'constructor', 'toString', 'name', 'kind', 'program');
    const path = fc.oneof(
      known,
      fc.tuple(known, word).map((words) => words.join('.')),
    );
    const odd = fc.constantFrom(
      '0',
      '-1',
      '1e308',
      '.nan',
      '0s',
      '9TiB',
      '[]',
      '{}',
      '[[]]',
      '[null]',
      '{ toString: 1 }',
      'a',
      'true',
    );
    const assignment = fc
      .tuple(path, fc.oneof(odd, fc.json({ maxDepth: 2 }), fc.string()))
      .map((sides) => sides.join('='));
    const sets = fc.array(assignment, { minLength: 1, maxLength: 2 });
    expect(await outcomesOf(sets, (set) => refusalOf(sample, { set }))).toEqual(new Set([true, false]));
  });
});
