import type { ScenarioProcess } from '../../scenario/written.js';
import { type Family, HOST_AND_CARD, IN_GIB_A_SECOND, TOGETHER } from './family.js';

type Memory = 'dram' | 'cxl';

/** Each thread had 512 MiB. A stream needs only enough to miss every cache; a random pattern keeps its size for the TLB. */
const streams = (threads: number) => ({ threads, size: `${Math.max(Math.ceil(128 / threads), 8)}MiB` });

const TESTS = {
  chase: () => ({ pattern: 'chase', size: '512MiB', for: '4ms' }),
  'random-read': () => ({ pattern: 'random', size: '512MiB', for: '2ms' }),
  'stream-read': (threads: number) => ({ ...streams(threads), for: '2ms' }),
  // Write-backs start only once the L3 is full.
  'stream-write': (threads: number) => ({ ...streams(threads), reads: '0%', for: '8ms' }),
};

const process = (name: string, memory: Memory, keys: object): ScenarioProcess => ({
  name,
  workload: { kind: 'traffic', ...keys },
  remote: memory === 'cxl' ? ['data'] : [],
});

const scenarioOf = (...processes: ScenarioProcess[]) => ({ platform: 'turin', topology: HOST_AND_CARD, processes });

function cell(memory: Memory, test: keyof typeof TESTS, threads: number) {
  const scenario = scenarioOf(process(test, memory, TESTS[test](threads)));
  return {
    label: `turin/${memory}/${test}/${threads}`,
    ...(test === 'chase' ? { unit: 'ns' } : IN_GIB_A_SECOND),
    scenario,
  };
}

export const turin: Family = {
  name: 'turin',
  note: 'An AMD EPYC 9745 with a striped pair of Micron CZ120 cards, on the platform turin.',
  curves: { pattern: /^turin\/(?<line>dram|cxl)\/(?<title>stream-read|loaded-latency)\/(?<x>\d+)$/, xLabel: 'threads' },
  *experiments() {
    for (const test of ['chase', 'random-read', 'stream-write'] as const) {
      for (const memory of ['dram', 'cxl'] as const) yield cell(memory, test, 1);
    }
    for (const threads of [1, 2, 4, 8, 16, 32, 64, 128]) yield cell('dram', 'stream-read', threads);
    for (const threads of [1, 2, 4, 8]) yield cell('cxl', 'stream-read', threads);
    for (const memory of ['dram', 'cxl'] as const) {
      for (const threads of [8, 16, 32]) {
        const scenario = scenarioOf(
          process('chase', memory, { ...TESTS.chase(), ...TOGETHER }),
          process('load', memory, { ...streams(threads - 1), for: TESTS.chase().for, ...TOGETHER }),
        );
        yield { label: `turin/${memory}/loaded-latency/${threads}`, unit: 'ns', scenario };
      }
    }
  },
};
