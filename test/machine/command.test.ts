import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../../dist/index.js';
import { assumedBy, assumedInWords } from '../../src/profile/assumed.js';
import { summaryOf } from '../../src/profile/report.js';
import { planBench } from '../../src/profile/timing/bench.js';
import { launcher } from '../campaign/rig.js';
import { scratch } from '../files/scratch.js';
import { MLC, NUMACTL } from './samples.js';

const { folder, save } = scratch();
const { start } = launcher(folder);
const farpage = (line) => start(line.split(' ')).ended;
const chase = {
  name: 'p',
  remote: ['data'],
  workload: { kind: 'traffic', pattern: 'chase', size: '4MiB', for: '300us' },
};

test('run and sweep take the hardware of the file that machine writes, and --set changes it', async () => {
  save(MLC + NUMACTL, 'notes.txt');
  save(JSON.stringify({ platform: 'exanest', topology: 'testbed', processes: [chase] }), 'chase.json');
  expect((await farpage('machine notes.txt --out server.yaml')).stdout).toMatch(
    /node1: [^(]*\n +node2: 256 GiB, 251.7 ns, .* \(no cores, used as far memory\)/,
  );
  const { stdout } = await farpage('run chase.json --machine server.yaml --set topology.far=node1 --json');
  expect(JSON.parse(stdout).processes[0].score.value).toBeCloseTo(183, 0);
  await farpage(
    'sweep chase.json --machine server.yaml --vary topology.tiers.node2.latency=300ns --workers 1 --csv out.csv',
  );
  expect(readFileSync(join(folder, 'out.csv'), 'utf8')).toMatch(/,(299\.[6-9]|300(\.[0-4]|,))/);
  expect(await farpage('run chase.json --machine notes.txt')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/notes.txt: it is the output of a tool/),
  });
});

test.each(['turin', 'cxl-switch'])('a profile on %s states the far figures that a run finds', async (name) => {
  const { tiers } = assumedBy(await planBench({ set: [`platform=${name}`] }, 0));
  const scoreOf = async (keys) => {
    const platform = { extends: name, tlb: { walkCycles: 0, coldWalkCycles: 0 } };
    const processes = [{ ...chase, workload: { ...chase.workload, ...keys } }];
    return (await run({ platform, processes })).processes[0].score.value;
  };
  expect((await scoreOf({})) / tiers[1].latencyNs).toBeCloseTo(1, 1.7);
  expect(
    (1e9 * (await scoreOf({ pattern: 'sequential', threads: 32, size: '1MiB' }))) / tiers[1].bandwidth,
  ).toBeCloseTo(1, 1);
});

test('a profile on a server states its tiers and what was guessed', async () => {
  const tiers = [
    { name: 'dram', memory: '1MiB', latency: '112ns', bandwidth: '250GB/s' },
    { name: 'cxl', memory: '1MiB', latency: '245ns', bandwidth: '26GB/s' },
  ];
  const machine = save(JSON.stringify({ topology: { kind: 'server', tiers, assumed: ['A guess.'] } }), 'small.json');
  expect(assumedInWords(assumedBy(await planBench({ machine }, 2 ** 30)))).toBe(
    'It assumes 112 ns and 250 GB/s for local memory, and 245 ns and 26 GB/s for far memory. ' +
      'The last level of cache has 105 MiB. A guess.',
  );
  const onOneChiplet = assumedBy(await planBench({ machine, set: ['platform=turin', 'platform.cores=12'] }, 0));
  expect(assumedInWords(onOneChiplet)).toContain(
    'Each group of 12 cores shares a link of 74.2 GB/s to all memory. So all the cores together can read only',
  );
  expect(summaryOf({ platform: 'turin', assumed: onOneChiplet, instructions: 1, bytes: 1, localSeconds: 1 })).toMatch(
    /On \S+small.json \(based on turin\), it takes/,
  );
});
