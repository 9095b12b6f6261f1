// The faults of a pool: hosts that die or fall silent, recalls under force, poison, and a copier that fails.

import type { Stage } from './aims.js';
import { allows } from './own-faults.js';
import type { Theme } from './themes.js';
import { choose, microseconds, pagesAsSize, type TrialProcess, type Written } from './trial.js';

export const POOL_VERBS = [
  'takeBack',
  'takeBack',
  'crashHost',
  'cutHost',
  'poison',
  'poison',
  'poison',
  'failCopier',
] as const;
export type PoolVerb = (typeof POOL_VERBS)[number];

export const POOL_THEMES: readonly Theme[] = [
  {
    features: ['dynamic', 'lease', 'read', 'write', 'cutHost'],
    leadsWith: ['crashHost', 'cutHost'],
    slows: [['lender', 'warden']],
    opensWith: ['heat', 'read', 'tide'],
    cluster: 'market',
    shortAt: 3,
  },
  {
    features: ['dynamic', 'lease', 'free', 'read'],
    leadsWith: ['poison'],
    slows: [['lender', 'warden']],
    opensWith: ['tide', 'sleep'],
    cluster: 'market',
    offers: 6,
    shortAt: 3,
  },
  {
    features: ['dynamic', 'takeBack', 'pin', 'read', 'write', 'dma'],
    leadsWith: ['takeBack'],
    slows: [['lender', 'mailbox']],
    opensWith: ['clamp', 'read', 'race'],
    cluster: 'market',
    shortAt: 3,
  },
  {
    features: ['poison', 'read', 'write', 'fork', 'discard', 'failCopier'],
    leadsWith: ['poison'],
    strikes: 'migrator',
    opensWith: ['race', 'fork', 'tide', 'read'],
    shortAt: 3,
  },
  {
    features: ['poison', 'huge', 'read', 'write', 'takeBack', 'dynamic'],
    leadsWith: ['poison'],
    strikes: 'migrator',
    opensWith: ['tide', 'read'],
    offers: 4,
    shortAt: 2,
  },
  {
    features: ['dynamic', 'poison'],
    leadsWith: ['poison'],
    endsWith: 'takeBack',
    opensWith: ['sleep'],
    cluster: 'market',
    mostPrograms: 2,
    mostFaults: 1,
    offers: 6,
    shortAt: 1,
  },
];

/** Short enough to lapse within a trial, whose programs sleep for milliseconds. */
export const leaseOf = (draw: number): string => choose(['2ms', '6ms', '6ms', '6ms'], draw);

export const copierOf = (draw: number): Written => ({
  channels: choose([1, 2, 4], draw),
  bandwidth: choose(['100MB/s', '2GB/s'], draw >> 2),
});

/** The first two of a generated program's buffers. */
export function buffersOf({ workload }: TrialProcess): string[] {
  if (workload.steps === undefined) return [workload.kind === 'lookup' ? 'table' : 'a'];
  return workload.steps.flatMap(({ alloc }) => (typeof alloc === 'string' ? alloc : [])).slice(0, 2);
}

const FORCES_US = [0, 0, 50, 300, 3000, undefined];
const SILENCES_US = [1000, 7000, 7000, 13_000, 25_000];

/** `target` and `length` have 16 bits. */
export function poolFault(verb: PoolVerb, target: number, length: number, stage: Stage): Written | undefined {
  const { name, node, buffers = [] } = choose(stage.processes, target);
  const host = stage.nodes.find((each) => each.name === node);
  const lender = choose(host?.lenders ?? [], target >> 4);
  switch (verb) {
    case 'poison': {
      const buffer = choose([buffers[0], ...buffers], target >> 4);
      const page = choose([0, 0, 0, 1, 1, 2, 3, 5], length);
      const soft = (length >> 4) % 4 === 0 && { soft: true };
      return buffer === undefined ? undefined : { poison: name, buffer, page, ...soft };
    }
    case 'takeBack': {
      const forceUs = choose(FORCES_US, length);
      const size = (length >> 4) % 2 === 0 && { size: pagesAsSize(1 + ((length >> 5) % 3)) };
      const whom = (length >> 8) % 8 > 0 && { from: node, ...size };
      return lender === undefined
        ? undefined
        : { reclaim: lender, ...whom, ...(forceUs !== undefined && { force: microseconds(forceUs) }) };
    }
    case 'crashHost':
      return { crash: node };
    case 'cutHost': {
      const cut = stage.links.find((ends) => ends.includes(node) && allows(stage, ends, 'cut'));
      return cut && { cut, for: microseconds(choose(SILENCES_US, length)) };
    }
    default:
      return host?.hasCopier ? { failCopier: node, for: microseconds(choose(SILENCES_US, length) / 10) } : undefined;
  }
}
