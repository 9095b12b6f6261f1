import { prepare } from '../../src/check/exhaustive/prepare.js';
import { searchAll } from '../../src/check/exhaustive/search/search.js';

/** Spot checks would make up for a search that merges too much, and so hide that from a test. */
export const NO_SPOT_CHECKS = { leastRuns: 0, mostSteps: 0, stride: 1 };

/** The search itself, which also tells whether it could restore its states. */
export async function searched(scenario, more = {}) {
  const question = { seed: 1 };
  const { plan, hasTaker } = await prepare({ flags: {} }, question, {}, scenario);
  const limits = { deadlineMs: Infinity, memoryBytes: 2 ** 30 };
  return searchAll({ setting: { plan, rules: { hasTaker, prunes: true } }, question, limits, ...more });
}

export const PAGE = [{ alloc: 'a', size: '4KiB' }, { send: 'a' }];

export const small = (steps, more = {}) => ({
  topology: {
    nodes: [
      { name: 'host', memory: '8KiB' },
      { name: 'lender', memory: '8KiB', lends: '4KiB' },
    ],
    links: [['host', 'lender']],
  },
  kernel: { passes: 1 },
  monitor: { migrateBelow: '99%', returnAbove: '100%' },
  processes: [{ name: 'p', workload: { kind: 'script', steps } }],
  ...more,
});
