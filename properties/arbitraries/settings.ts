// The settings of a generated run's monitor and kernel.
import fc from 'fast-check';
import { tieringPolicies } from '../../machines/user/policies/tiering/index.js';
import { leaseOf } from './pools.js';
import { SEE_SAW_PERIOD_US } from './see-saw.js';
import type { Swarm, SwarmOptions } from './themes.js';
import { choose, microseconds, type Written } from './trial.js';

export interface Tuning extends Readonly<Record<'batchPages' | 'chunkPages' | 'passes' | 'pidLimit', number>> {
  /** Memory is short once this many frames are in use, and plentiful with `gap` fewer. */
  readonly shortAt: number;
  readonly gap: number;
  /** Each has 24 bits, from which lesser choices are taken. */
  readonly choices: number;
  readonly paging: number;
}

const draw = fc.nat(0xffffff);

export const tuning: fc.Arbitrary<Tuning> = fc.record({
  batchPages: fc.integer({ min: 1, max: 12 }),
  chunkPages: fc.constantFrom<number>(1, 1, 1, 2, 4),
  passes: fc.integer({ min: 1, max: 3 }),
  pidLimit: fc.integer({ min: 1, max: 4 }),
  shortAt: fc.integer({ min: 1, max: 16 }),
  gap: fc.integer({ min: 1, max: 8 }),
  choices: draw,
  paging: draw,
});

export function monitorOf(
  { shortAt, gap, choices }: Tuning,
  { features, shortAt: mostShortAt = Infinity }: Swarm,
  localFrames: number,
  { hasOwnMonitor }: SwarmOptions,
): Written {
  const digits = String(localFrames).length;
  const freeShare = (usedFrames: number): string =>
    `${Number((100 * Math.max(0, 1 - usedFrames / localFrames)).toFixed(digits))}%`;
  const shortFrames = Math.min(1 + ((shortAt - 1) % mostShortAt), Math.max(1, localFrames - (choices % 8)));
  return {
    migrateBelow: freeShare(shortFrames),
    returnAbove: freeShare(gap > 6 ? 0 : Math.max(0, shortFrames - gap)),
    idleAfter: choose(['0ms', '30us', '1ms'], choices),
    ...(features.has('policies') && {
      ...(!hasOwnMonitor && { select: choose(['fair', 'weighted', 'strict'], choices >> 4) }),
      pages: choose(['scan', 'second-use', 'histogram', 'second-use', 'histogram'], choices >> 8),
    }),
    ...(features.has('exchange') && { pages: choose(['histogram', 'histogram', 'histogram', 'hemem'], choices >> 8) }),
    ...(features.has('lease') && { lease: leaseOf(choices >> 11) }),
    ...(features.has('tiering') && { pages: choose(tieringPolicies, choices >> 8).name }),
    ...(features.has('hotness') && { pages: 'hotlist' }),
    ...(features.has('dynamic') && { lending: 'dynamic' }),
    ...(features.has('transparent') && choices % 2 === 0 && { transparent: true }),
  };
}

export function kernelOf({ batchPages, chunkPages, passes, pidLimit, choices }: Tuning, { isSeeSaw }: Swarm): Written {
  return {
    ...{ batchPages, chunkPages, passes, pidLimit },
    ...((choices >> 14) % 4 === 0 && { faultPages: 3 }),
    ...{ pollPeriod: '2ms', samplePeriod: isSeeSaw ? microseconds(SEE_SAW_PERIOD_US) : '5ms', restartTime: '200us' },
    stallLimit: choose(['300us', '20ms'], choices >> 12),
  };
}
