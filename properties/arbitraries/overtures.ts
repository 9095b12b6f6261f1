import { type Intent, MOST_PAGES, NEEDS, type Verb } from './intents.js';
import type { Swarm } from './themes.js';
import { choose } from './trial.js';

/** What may land in the middle of a migration. */
const BLOWS: readonly Verb[] = [
  'write',
  'write',
  'read',
  'hammer',
  'swap',
  'free',
  'fork',
  'discard',
  'discard',
  'dma',
];

const ROUNDS_A_VOLLEY = 6;
/** The bits of an aim that leave it at the first visit to a state. */
const FIRST_VISIT = 2 ** 23 - 1;

/** Each round offers a new buffer and strikes it on its way out, so that one run tries several moments. */
function volley(first: Intent, blows: readonly Verb[], offers: number | undefined): Intent[] {
  return Array.from({ length: ROUNDS_A_VOLLEY }, (_, round): Intent[] => {
    const draw = Math.imul(first.aim + round, 0x9e3779b1) >>> 0;
    const aim = (draw >>> 4) & FIRST_VISIT;
    const blow: Intent = { ...first, verb: choose(blows, draw >>> 27), aim, awaits: 'migrator', isForNewest: true };
    // A child would take over the next rounds.
    const strike = blow.verb === 'fork' ? { ...blow, which: 0 } : { ...blow, pages: choose([6, 6, 2, 3], draw >>> 8) };
    const pages = offers ?? 1 + (draw % 3);
    return [strike, { ...first, verb: 'sleep', which: 5 }, { ...first, verb: 'offer', pages }];
  }).flat();
}

/** A second buffer comes and goes while the first is on the move, so that what the monitor counted is soon untrue. */
function churn(first: Intent): Intent[] {
  return (['alloc', 'free', 'alloc', 'free', 'alloc', 'free'] as const).map((verb, round) => {
    const draw = Math.imul(first.aim + round, 0x9e3779b1) >>> 0;
    const aim = (draw >>> 4) & FIRST_VISIT;
    return { ...first, verb, aim, pages: 2 + (draw % 4), awaits: 'migrator', isForNewest: true };
  });
}

/** A theme's step, after whatever sets the stage for it. */
export function overture(
  verb: Verb | 'race' | 'volley' | 'tide' | 'churn',
  first: Intent,
  { features, offers }: Pick<Swarm, 'features' | 'offers'>,
): Intent[] {
  const step = (verb: Verb, which: number): Intent => ({ ...first, verb, which, aim: first.aim >> 4 });
  const pause = step('sleep', 6 + (first.which % 4));
  const blows = BLOWS.filter((blow) => features.has(NEEDS[blow] ?? 'ambush'));
  if (verb === 'volley') return volley(first, blows, offers);
  if (verb === 'churn') return churn(first);
  if (verb === 'race') {
    const blow = (draw: number): Intent => ({
      ...step(choose(blows, draw), first.which),
      aim: draw >> 3,
      awaits: 'migrator',
    });
    // A copy lasts so much longer than any other state that a short sleep is likely to end within one.
    const early =
      first.pages % 2 === 0
        ? [blow(first.aim >> 1)]
        : [step('sleep', 3 + (first.which % 3)), { ...blow(first.aim >> 1), awaits: undefined, aim: 1 }];
    return [...early, blow(Math.imul(first.aim, 31) >>> 5)];
  }
  // Another buffer pushes the first out, lets it come home, and pushes it out again.
  if (verb === 'tide') {
    const flood = { ...step('alloc', 0), pages: MOST_PAGES };
    return [
      flood,
      step('sleep', 8),
      step('free', 1),
      step('sleep', 8),
      step(choose(['write', 'read', 'sleep'], first.which), 0),
      flood,
    ];
  }
  if (verb === 'sleep') return [pause];
  if (verb === 'read' || (verb === 'lock' && first.pages % 3 > 0)) return [pause, step(verb, 0)];
  // An offer with no pages leaves the monitor nothing to do, and then they all come at once.
  if (verb === 'reserve')
    return [pause, { ...step(verb, 0), pages: MOST_PAGES }, step('sleep', 2 + (first.which % 3)), step('populate', 1)];
  if (verb !== 'heat') return [step(verb, first.which >> 2)];
  // A second buffer pushes the first out, and then leaves room for it, or is the colder of the two.
  const rival = first.which % 2 === 0 ? [step('alloc', 0), pause, step('free', 1)] : [pause, step('offer', 0)];
  return [...rival, { ...step(verb, 0), pages: MOST_PAGES }];
}
