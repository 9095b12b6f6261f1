import { CXL_X16, CZ120_BANDWIDTH, turin } from '../../platforms/servers.js';
import type { RunResult } from '../../run/result.js';
import type { Scenario } from '../../scenario/written.js';
import { type Family, TOGETHER } from './family.js';

const MIXES = [
  [1, 0],
  [0, 1],
  [3, 1],
  [1, 1],
  [1, 3],
];
const CARDS_A_BRIDGE = 2;
const THREADS = 32;

/**
 * The latencies give the idle 152 and 220 ns. A host bridge is a switch. Its link to the host is fitted to
 * `cards/2/1:0`, and its own bandwidth to `cards/2/1:1`.
 */
const platform = {
  extends: 'turin',
  ddr: { latency: '97ns' },
  card: { latency: '56ns', bandwidth: `${CZ120_BANDWIDTH / 1e9}GB/s` },
  link: { bandwidth: '55.1GB/s', buffer: turin.link.bufferBytes },
  switch: { bandwidth: '66GB/s' },
};

const sumInGibASecond = ({ processes }: RunResult): number =>
  processes.reduce((sum, { score }) => sum + (score?.value ?? Number.NaN), 0) * (1e9 / 2 ** 30);

function topologyOf(cards: readonly string[]): Scenario['topology'] {
  const bridgeOf = (card: number): string => `bridge${Math.floor(card / CARDS_A_BRIDGE)}`;
  const bridges = [...new Set(cards.map((_, card) => bridgeOf(card)))];
  const eightLanes = { link: { bandwidth: `${Math.round(CXL_X16 / 2e6)}MB/s` } };
  return {
    nodes: [
      { name: 'host', memory: '2GiB', lends: 0 },
      ...cards.map((name) => ({ name, memory: '512MiB', lends: '512MiB', platform: eightLanes })),
    ],
    switches: bridges,
    links: [
      ...bridges.map((bridge) => ['host', bridge] as const),
      ...cards.map((name, card) => [bridgeOf(card), name] as const),
    ],
    borrow: { host: cards },
  };
}

export const cards: Family = {
  name: 'cards',
  note: 'The same server with 1, 2 or 4 cards, on the platform turin with its own latencies and host bridges.',
  curves: { pattern: /^(?<title>cards)\/(?<x>\d+)\/(?<line>.*)$/, xLabel: 'cards' },
  *experiments() {
    for (const count of [1, 2, 4]) {
      const names = Array.from({ length: count }, (_, card) => `card${card}`);
      const placement =
        count === 1 ? { remote: ['data'] } : { interleave: Object.fromEntries(names.map((name) => [name, 1])) };
      for (const [reads, writes] of MIXES) {
        const teams = [
          { name: 'readers', threads: (THREADS * reads) / (reads + writes), reads: '100%' },
          { name: 'writers', threads: (THREADS * writes) / (reads + writes), reads: '0%' },
        ];
        const processes = teams
          .filter(({ threads }) => threads > 0)
          .map(({ name, ...keys }) => ({
            name,
            workload: { kind: 'traffic', ...keys, size: '12MiB', stores: 'streaming', for: '2ms', ...TOGETHER },
            ...placement,
          }));
        const scenario = { platform, topology: topologyOf(names), processes };
        yield { label: `cards/${count}/${reads}:${writes}`, unit: 'GiB/s', read: sumInGibASecond, scenario };
      }
    }
  },
};
