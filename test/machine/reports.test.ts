import { load } from 'js-yaml';
import { expect, test } from 'vitest';
import { describeMachine } from '../../src/machine/describe.js';
import { machineYaml } from '../../src/machine/yaml.js';
import { scratch } from '../files/scratch.js';
import { FORMS, LSCPU, MLC, NUMACTL } from './samples.js';

const { save } = scratch();
const describeTexts = (texts, options) =>
  describeMachine(
    texts.map((text, index) => save(text, `${index}.txt`)),
    options,
  );
const scenarioOf = async (...texts) => (await describeTexts(texts)).scenario;

const TIERS = [
  { name: 'local', memory: '128512MiB', latency: '104.2ns', bandwidth: '71.0203GB/s' },
  { name: 'node1', memory: '129000MiB', latency: '183ns', bandwidth: '45.2108GB/s' },
  { name: 'node2', memory: '256GiB', latency: '251.7ns', bandwidth: '23.9771GB/s' },
];
const PLATFORM = {
  extends: 'sapphire-rapids',
  cores: 8,
  clock: '4100MHz',
  l1: { size: '48KiB', ways: 12 },
  l2: { size: '2MiB' },
  l3: { size: '23040KiB', cores: 8 },
};

test.each(Object.keys(FORMS))('three tools, %s, give their figures, apart or in one file', async (form) => {
  for (const texts of [[MLC, NUMACTL, LSCPU], [LSCPU + NUMACTL + MLC]]) {
    const { platform, topology } = await scenarioOf(...texts.map(FORMS[form]));
    expect(topology).toMatchObject({
      tiers: TIERS,
      far: 'node2',
      assumed: [/prefetch 25 lines/, /core's width/, /core's window/, /core's TLB/].map((text) =>
        expect.stringMatching(text),
      ),
    });
    expect(platform).toMatchObject(PLATFORM);
  }
});

test('--from takes the row of another socket', async () => {
  const { tiers } = (await describeTexts([MLC, NUMACTL], { from: 1 })).scenario.topology;
  expect(tiers.map(({ name, memory, latency }) => [name, memory, latency])).toEqual([
    ['local', '129000MiB', '103.9ns'],
    ['node0', '128512MiB', '182.4ns'],
    ['node2', '256GiB', '388.1ns'],
  ]);
});

test.each([
  ['mlc alone', [MLC], ['memory', 'memory', 'memory']],
  ['numactl alone', [NUMACTL], Array(3).fill('latency, bandwidth')],
  ['only the latencies', [MLC.split('Measuring Peak')[0], NUMACTL], Array(3).fill('bandwidth')],
  ['a bare table of bandwidths', [MLC.split('traffic type')[1], NUMACTL], ['latency', 'latency']],
  [
    'one node',
    ['available: 1 nodes (0)\nnode 0 cpus: 0 1\nnode 0 size: 8000 MB'],
    ['latency, bandwidth', 'a typical card'],
  ],
])('with %s, each guess is marked, and the YAML says what the JSON does', async (_, texts, marks) => {
  const description = await describeTexts(texts);
  const yaml = machineYaml(description);
  expect([...yaml.matchAll(/- \{.*# assumed: (.*)/g)].map(([, keys]) => keys)).toEqual(marks);
  expect(load(yaml)).toEqual(description.scenario);
});

test('a CPU that no file names is said to be a guess, with the size of its L3, and --preset names it', async () => {
  const fewCores = NUMACTL.replace(/(node 0 cpus:).*/, '$1 0 1 2 3');
  const [guessed, named] = [await describeTexts([MLC, fewCores]), await describeTexts([MLC], { preset: 'turin' })];
  expect(guessed.scenario.topology.assumed.join(' ')).toMatch(
    /give --preset turin.* The L3 of 105 MiB.* prefetch \d+ lines/,
  );
  expect(machineYaml(guessed)).toMatch(
    /extends: sapphire-rapids # assumed: the kind of CPU, and that the L3 has 105 MiB\n/,
  );
  expect(machineYaml(guessed)).toMatch(/prefetch: .* # assumed: deep enough to reach mlc's bandwidth\n/);
  expect(machineYaml(named)).toMatch(/extends: turin # assumed: that the L3 has 32 MiB\n/);
  const ofTheL3 = named.scenario.topology.assumed.filter((sentence) => sentence.includes('L3'));
  expect(ofTheL3).toEqual([expect.not.stringMatching(/clock|L1|L2/)]);
  expect(machineYaml(named)).not.toMatch(/sapphire|--preset/);
});

test("an EPYC's chiplets are found from the count of its caches", async () => {
  const lscpu = LSCPU.replace(/Intel.R.*/, 'AMD EPYC 9124').replace('45 MiB (2', '128 MiB (8');
  expect((await scenarioOf(lscpu, MLC)).platform).toMatchObject({
    extends: 'turin',
    l3: { size: '16MiB', cores: 2 },
    chiplets: { cores: 2 },
  });
});

test.each([
  [[''], {}, /0\.txt: the file is empty/],
  [['Dear all,\nthe server has come.'], {}, /no output of "mlc"/],
  [[MLC.split('Measuring')[0]], {}, /from mlc, but has no table/],
  [[MLC.slice(0, MLC.indexOf(' 251.7'))], {}, /the row of node 0 has 2 figures for 3 columns/],
  [[MLC.replace('\t 183.0', '')], {}, /the row of node 0 has 2 figures for 3 columns/],
  [[MLC.replace('183.0', '18x.0')], {}, /the row of node 0 has 1 figures for 3 columns/],
  [[MLC.replace('104.2', '9.4')], {}, /latency: cannot be under.*mlc -e -r/],
  [[NUMACTL.slice(0, NUMACTL.indexOf('512 MB'))], {}, /size of node 0/],
  [[MLC, NUMACTL.replace('3 nodes', '2 nodes').split('node 2 cpus')[0]], {}, /not of one machine: mlc names a node 2/],
  [[MLC], { from: 2 }, /--from 2: node 2 has no cores: choose from 0, 1/],
  [[MLC], { from: 7 }, /no node 7/],
  [[MLC], { preset: 'turn' }, /did you mean "turin"/],
  [[MLC], { measure: true }, /one or the other/],
])('bad input %# is refused with its cause', (texts, options, cause) =>
  expect(describeTexts(texts, options)).rejects.toThrow(cause),
);
