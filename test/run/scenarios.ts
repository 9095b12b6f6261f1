import { run } from 'farpage';
import { expect } from 'vitest';

export const PAGES_A_MIB = 256;

export const script = (name, steps, more = {}) => ({ name, workload: { kind: 'script', steps }, ...more });

export const tenant = (name, size, priority = 3, then = [{ sleep: '60s' }]) =>
  script(name, [{ alloc: 'data', size }, { send: 'data' }, ...then], { priority });

export const neighbour = (size, stay = '60s', start = '2s') =>
  script('neighbour', [{ alloc: 'heap', size }, { sleep: stay }], { start });

/** The testbed at a thirty-second of its size: 56 MiB local, 8 MiB remote, and batches of 1 MiB. */
export const small = {
  topology: { kind: 'testbed', memory: '64MiB', lends: '8MiB' },
  kernel: { batchPages: PAGES_A_MIB, chunkPages: 64 },
};

/** Runs a scenario that must break no invariant, and gives its processes by name. */
export async function runClean(scenario, options) {
  const result = await run(scenario, options);
  expect(result.violations).toEqual([]);
  return { ...result, of: Object.fromEntries(result.processes.map((process) => [process.name, process])) };
}

export const remoteMiB = ({ processes }) => processes.map(({ remotePages }) => remotePages / PAGES_A_MIB);
