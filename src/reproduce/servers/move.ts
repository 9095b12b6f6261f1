import { KiB } from '../../../machines/units.js';
import type { RunResult } from '../../run/result.js';
import type { Scenario } from '../../scenario/written.js';
import type { Family } from './family.js';

/** By the size of a page in KiB, the pages in a call. */
const CALLS = [
  [4, [1, 4, 16, 64, 256, 512, 4096, 262_144]],
  [2048, [1, 4, 16, 64, 256, 512]],
] as const;

const topology = {
  nodes: [
    { name: 'near', memory: '2GiB', lends: 0 },
    { name: 'far', memory: '2GiB', lends: '2GiB' },
  ],
  links: [['near', 'far']],
  borrow: { near: ['far'] },
} as const;

function scenarioOf(pageKiB: number, count: number, platform: Scenario['platform'] = 'numa', kernel = {}): Scenario {
  const steps = [
    { alloc: 'data', size: `${count * pageKiB}KiB`, huge: pageKiB > 4 },
    { send: 'data' },
    { sleep: '1s' },
  ];
  return {
    platform,
    topology,
    kernel: { migration: 'batched', batchPages: 2 ** 20, ...kernel },
    processes: [{ name: 'caller', remote: ['data'], workload: { kind: 'script', steps } }],
  };
}

const rateOf =
  (movedKiB: number) =>
  ({ nodes: [near] }: RunResult): number =>
    (movedKiB * KiB) / (1e9 * (near.migrationSeconds ?? Number.NaN));

export const move: Family = {
  name: 'move',
  note: 'One call of move_pages to the other socket of a Zen 3 server, on the platform numa under the batched migrator.',
  curves: { pattern: /^(?<title>move)\/(?<line>.*)\/(?<x>\d+)$/, xLabel: 'pages in the call' },
  *experiments() {
    for (const [pageKiB, counts] of CALLS) {
      for (const count of counts) {
        const read = rateOf(count * pageKiB);
        yield { label: `move/${pageKiB}KiB/${count}`, unit: 'GB/s', scenario: scenarioOf(pageKiB, count), read };
      }
    }
  },
};

/**
 * Two EPYC 7713 sockets. The memory is eight channels of DDR4-3200, and the link is four xGMI links of 16 lanes at
 * 18 GT/s, both at their quoted peaks. They bound `copier/2048KiB/16`, which therefore counts as fitted.
 */
const MILAN = {
  extends: 'numa',
  ddr: { bandwidth: '204.8GB/s' },
  link: { bandwidth: '144GB/s' },
  pl: { reads: 4096, writes: 4096 },
};
/** A batch has two huge pages for each of the most channels. */
const CHUNK_PAGES = 16_384;
const MOVED_KIB = 2 ** 20;

export const copier: Family = {
  name: 'copier',
  note: 'One call moves 1 GiB to the other socket of a Zen 3 server, on so many DMA channels, or with 0 by a core.',
  curves: { pattern: /^(?<title>copier)\/(?<line>.*)\/(?<x>\d+)$/, xLabel: 'channels' },
  *experiments() {
    for (const [pageKiB] of CALLS) {
      for (const channels of [0, 1, 4, 16]) {
        const platform = { ...MILAN, copier: { channels } };
        const scenario = scenarioOf(pageKiB, MOVED_KIB / pageKiB, platform, { chunkPages: CHUNK_PAGES });
        yield { label: `copier/${pageKiB}KiB/${channels}`, unit: 'GB/s', scenario, read: rateOf(MOVED_KIB) };
      }
    }
  },
};
