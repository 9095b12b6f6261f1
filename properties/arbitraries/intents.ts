import fc from 'fast-check';
import { choose, type Feature } from './trial.js';

const WEIGHTS = {
  ...{ alloc: 3, offer: 3, send: 1, sleep: 6, read: 2, write: 3, heat: 1, free: 3, swap: 2 },
  ...{
    lock: 2,
    release: 1,
    cleanup: 1,
    fork: 2,
    pin: 2,
    unpin: 1,
    clamp: 2,
    exit: 2,
    reserve: 2,
    populate: 2,
    discard: 2,
    dma: 1,
    thread: 4,
    hammer: 0,
  },
};
export type Verb = keyof typeof WEIGHTS;

export const NEEDS: Partial<Record<Verb, Feature>> = {
  ...{ read: 'read', write: 'write', heat: 'read', free: 'free', swap: 'free', lock: 'lock', release: 'release' },
  ...{
    cleanup: 'cleanup',
    fork: 'fork',
    pin: 'pin',
    unpin: 'pin',
    clamp: 'pin',
    exit: 'exit',
    reserve: 'lazy',
    populate: 'lazy',
    hammer: 'write',
    discard: 'discard',
    dma: 'dma',
    thread: 'threads',
  },
};

/** A step before it is known which buffers there will be. */
export interface Intent {
  readonly verb: Verb;
  readonly which: number;
  readonly pages: number;
  /** In one of three, the moment that it lies in wait for. */
  readonly aim: number;
  /** It surely lies in wait, and for a part of this kind. */
  readonly awaits?: string;
  /** It is for the latest buffer, whatever `which` says. */
  readonly isForNewest?: boolean;
}

const verbs = Object.entries(WEIGHTS).flatMap(([verb, weight]) => Array<Verb>(weight).fill(verb as Verb));
export const MOST_PAGES = 12;
const CHOICES = 60;

/** One draw for a whole step: records of arbitraries would cost more than running the step does. */
export const intent: fc.Arbitrary<Intent> = fc.integer({ min: 0, max: 2 ** 48 }).map((draw) => ({
  verb: choose(verbs, draw),
  pages: 1 + (Math.floor(draw / verbs.length) % MOST_PAGES),
  which: Math.floor(draw / verbs.length / MOST_PAGES) % CHOICES,
  aim: Math.floor(draw / 2 ** 20) % 2 ** 26,
}));
