import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { run } from '../../dist/index.js';
import { isFitted } from '../../src/reproduce/fitted.js';
import { serverExperiments } from '../../src/reproduce/servers/families.js';
import { serverMeasurements } from '../../src/reproduce/servers/measured.js';
import { reproductionTables } from '../../src/reproduce/table.js';
import { withPlan } from '../../src/scenario/plan.js';
import { sourceOf } from '../../src/text/source.js';

const experiments = serverExperiments();

async function figureOf(label, change = (scenario) => scenario) {
  const { scenario, read } = experiments.find((each) => each.label === label);
  const result = await run(change(scenario));
  expect(result.violations).toEqual([]);
  return read?.(result) ?? result.processes[0].score.value;
}

const withKeys = (scenario, keys) => ({
  ...scenario,
  processes: scenario.processes.map((process) => ({ ...process, workload: { ...process.workload, ...keys } })),
});
const expectWithin = (share, actual, expected) => expect(Math.abs(actual / expected - 1)).toBeLessThan(share);

test('every scenario is valid, and every measured figure has one cell', async () => {
  const labels = experiments.map(({ label }) => label);
  expect(new Set(labels).size).toBe(labels.length);
  expect(labels).toEqual(expect.arrayContaining([...serverMeasurements().keys()]));
  for (const { scenario } of experiments) await withPlan(sourceOf(scenario), false, () => {});
});

test('every cell that a preset names as its fit is marked as fitted', () => {
  const sources = ['src/platforms/servers.ts', 'src/reproduce/servers/cards.ts'].map((file) => readFileSync(file));
  const named = [...sources.join().matchAll(/`([\w/%:-]+)`/g)].map(([, label]) => label);
  const cells = named.filter((label) => serverMeasurements().has(label));
  expect(cells.length).toBeGreaterThan(15);
  expect(cells.filter((label) => !isFitted('servers', label))).toEqual([]);
});

test('the cells of one machine share one platform', () => {
  const platforms = new Map();
  for (const { label, scenario } of experiments) {
    const family = label.split('/')[0];
    // The number of channels is what the copier's cells vary.
    const platform = family === 'copier' ? { ...scenario.platform, copier: true } : scenario.platform;
    if (!platforms.has(family)) platforms.set(family, platform);
    expect(platform).toEqual(platforms.get(family));
  }
});

test.each([
  'turin/dram/random-read/1',
  'turin/cxl/loaded-latency/8',
  'cards/1/1:1',
  'interleave/cxl/add',
  'move/4KiB/1',
  'mess/51%/120',
])('%s is within 5%% of the hardware', async (label) =>
  expectWithin(0.05, await figureOf(label), serverMeasurements().get(label).measured),
);

test.each(['copier/4KiB/1', 'copier/2048KiB/0', 'copier/2048KiB/16'])(
  '%s is within 15%% of the hardware',
  async (label) => expectWithin(0.15, await figureOf(label), serverMeasurements().get(label).measured),
);

test.each([
  ['turin/cxl/stream-read/2', (scenario) => withKeys(scenario, { size: '512MiB', for: '20ms' })],
  ['cards/1/3:1', (scenario) => withKeys(scenario, { size: '16MiB', for: '8ms' })],
  ['mess/80%/peak', (scenario) => withKeys(scenario, { size: '24MiB', for: '20ms' })],
  [
    'interleave/dram/triad',
    ({ platform: { l2, l3, ...platform }, ...scenario }) => withKeys({ ...scenario, platform }, { array: '512MiB' }),
  ],
])('%s is the same at a larger size', async (label, enlarge) => {
  expectWithin(0.02, await figureOf(label), await figureOf(label, enlarge));
});

test('a table of several units names each, and the summary has a row for all servers', () => {
  const cell = (label, unit, simulated) => ({
    benchmark: 'servers',
    label,
    unit,
    simulated,
    measured: 100,
    contested: false,
    fitted: label.startsWith('mess'),
  });
  const text = reproductionTables([
    cell('mess/100%/0', 'ns', 101),
    cell('mess/100%/peak', 'GB/s', 97),
    cell('cards/1/1:0', 'GiB/s', 110),
  ]);
  expect(text.replace(/ +/g, ' ').split('\n')).toEqual(
    expect.arrayContaining([
      'mess/100%/0 (ns) 101 100 +1.0% fitted',
      'cards/1/1:0 110 100 +10.0%',
      'all servers 3 3 3.0% 10.0%',
      'servers, fitted 2 2 2.0% 3.0%',
      'servers, not fitted 1 1 10.0% 10.0%',
    ]),
  );
});
