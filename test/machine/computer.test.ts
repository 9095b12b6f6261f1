import { mkdirSync, writeFileSync } from 'node:fs';
import { totalmem } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { describe, describeMachine } from '../../src/machine/describe.js';
import { coreShapeOf } from '../../src/machine/measure/core-shape.js';
import { buildProbes, probe } from '../../src/machine/measure/probes.js';
import { allowedAmong, readSysfs } from '../../src/machine/sysfs.js';
import { compilerOnPath } from '../../src/profile/recorder/toolchain.js';
import { scratch } from '../files/scratch.js';

const { folder: root } = scratch();
const isLinux = process.platform === 'linux';

const under = (folder, files) => Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text]);
const node = (number, cpus, distance, [initiator, latency, bandwidth]) =>
  under(`sys/devices/system/node/node${number}`, {
    cpulist: cpus,
    meminfo: `Node ${number} MemTotal:       67108864 kB`,
    distance,
    [`access0/initiators/node${initiator}`]: '',
    'access0/initiators/read_latency': latency,
    'access0/initiators/read_bandwidth': bandwidth,
  });
const cache = (index, level, type, size, shared) =>
  under(`sys/devices/system/cpu/cpu0/cache/index${index}`, {
    level,
    type,
    size,
    ways_of_associativity: 8,
    shared_cpu_list: shared,
  });

test("sysfs gives the nodes, the caches and the firmware's figures", () => {
  const files = [
    ...under('sys/devices/system/cpu', { online: '0-15', 'cpu0/topology/thread_siblings_list': '0,8' }),
    ...node(0, '0-3,8-11', '10 21 14', [0, 100, 51200]),
    ...node(1, '4-7,12-15', '21 10 24', [1, 100, 51200]),
    ...node(2, '', '14 24 10', [0, 250, 16384]),
    ...cache(0, 1, 'Instruction', '64K', '0,8'),
    ...cache(1, 1, 'Data', '32K', '0,8'),
    ...cache(2, 3, 'Unified', '16384K', '0-3,8-11'),
  ];
  for (const [path, text] of files) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), `${text}\n`);
  }
  const { scenario, tiers } = describe(readSysfs(0, root), 0);
  expect(scenario.platform).toMatchObject({ cores: 4, l1: { size: '32KiB' }, l3: { size: '16MiB', cores: 4 } });
  expect(scenario.topology.tiers).toMatchObject([
    { name: 'local', memory: '64GiB', latency: '100ns', bandwidth: '50GiB/s' },
    { name: 'node1', latency: '170ns' },
    { name: 'node2', memory: '64GiB', latency: '250ns', bandwidth: '16GiB/s' },
  ]);
  expect(tiers.map(({ assumed }) => Object.keys(assumed))).toEqual([[], ['latency', 'bandwidth'], []]);
  // The card hangs on the other socket, so the way there is added, as a guess.
  expect(describe(readSysfs(1, root), 1).tiers[2]).toMatchObject({ latency: 320, assumed: { latency: /node 0/ } });
  expect(() => readSysfs(0, join(root, 'nowhere'))).toThrow(/no \/sys\/devices\/system\/cpu/);
});

test.runIf(isLinux)("this computer's nodes hold the memory that Node.js sees", async () => {
  const { tiers } = await describeMachine([]);
  const bytes = tiers.reduce((sum, { node, memory }) => sum + (node === undefined ? 0 : memory), 0);
  expect(bytes / totalmem()).toBeCloseTo(1, 1);
});

test.runIf(isLinux && compilerOnPath())('the probes build, measure a memory, and say why they cannot', async () => {
  const program = await buildProbes(root);
  const [cpu] = allowedAmong([...Array(4096).keys()]);
  const { latency, line } = await probe(program, ['tier', -1, 2 ** 24, cpu], 30_000);
  expect([latency.length, line.length]).toEqual([1, 1]);
  expect(await probe(program, ['tier', 1000, 2 ** 24, cpu], 30_000)).toMatch(/cannot bind memory to the node/);
});

test("a core's shape is read off its probes' curves", () => {
  const curve = (sizes, timeAt) => sizes.map((size) => [size, timeAt(size)]);
  const doubling = (from, count) => Array.from({ length: count }, (_, at) => from * 2 ** at);
  const one = (timeNs) => [[0, timeNs]];
  const pages = doubling(256, 8);
  const readings = {
    ...{ cycle: one(0.25), instruction: one(0.05), 'regular-branch': one(0.25), 'random-branch': one(2.25) },
    chase: curve(doubling(2 ** 13, 14), (bytes) =>
      bytes <= 2 ** 15 ? 1 : bytes <= 2 ** 20 ? 4 : bytes <= 2 ** 23 ? 15 : 100,
    ),
    packed: curve(pages, () => 4),
    spread: curve(pages, (count) => (count <= 2048 ? 4 : 13)),
    'spread-together': curve(pages, () => 5),
    chains: curve([1, 8, 32], (count) => Math.max(120 / count, 5)),
    apart: curve([16, 48, 80, 280, 320, 400], (length) => (length < 300 ? 60 : 120)),
    ...{ read: one(2.5), write: one(4) },
  };
  const notes = [];
  const caches = { l1: { bytes: 2 ** 15 }, l2: { bytes: 2 ** 20 }, l3: { bytes: 2 ** 25 } };
  expect(coreShapeOf(readings, caches, 120, notes)).toMatchObject({
    clockHz: 4e9,
    walkNs: 20,
    keys: {
      pipeline: { width: 5, mispredictCycles: 16 },
      outOfOrder: { window: 300, missBuffers: 20 },
      l2: { latencyCycles: 16 },
      l3: { size: '11MiB', replacement: 'random', latencyCycles: 60 },
      tlb: { entries: 3072, walkCycles: 20, walkers: 4 },
      prefetch: { outstanding: 40 },
      storeMisses: 25,
    },
  });
  expect(notes).toEqual([expect.stringMatching(/32 MiB, but kept only 11 MiB/)]);
});
