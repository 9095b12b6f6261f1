import fc from 'fast-check';
import { type Passage, Sights, type Stage } from './aims.js';
import { allows, hasDeclaredFaults, ownFaults } from './own-faults.js';
import { POOL_VERBS, poolFault } from './pools.js';
import { PAUSES_US } from './programs.js';
import type { Swarm } from './themes.js';
import { choose, microseconds, type Written } from './trial.js';

const VERBS = [
  ...['kill', 'kill', 'restartMonitor', 'fillZone', 'busy', 'delay', 'delay'],
  ...['cut', 'cut', 'cut', 'lose', 'lose', 'duplicate', 'duplicate', 'lag', 'crash', 'reclaim', 'reclaim', 'reclaim'],
  'writeback',
  ...POOL_VERBS,
] as const;
type Verb = (typeof VERBS)[number];

const DELAYS_US = [10, 30, 100, 300, 1000];
/** On a tiny cluster the PL gives a lender up after 9 ms, and a mailbox a letter after 70 ms. */
const OUTAGES_US = [100, 250, 400, 1000, 3000, 8000, 20_000, 100_000, 300_000, undefined];

/** A fault before it is known what there is to aim at. */
export interface FaultIntent {
  readonly verb: number;
  readonly target: number;
  readonly moment: number;
  readonly length: number;
}

const draw = fc.nat(0xffff);
export const faultIntent: fc.Arbitrary<FaultIntent> = fc.record({
  verb: draw,
  target: draw,
  moment: fc.nat(0x3ffffff),
  length: draw,
});

function trigger({ moment }: FaultIntent, sights: Sights, { spanUs }: Stage): Written {
  const rest = moment >> 2;
  const when = moment % 4 === 0 ? undefined : sights.aim(rest);
  if (when !== undefined) return { when };
  if (spanUs !== undefined) return { at: microseconds(Math.floor((spanUs * rest) / 0x1000000)) };
  return { at: microseconds(choose(PAUSES_US, rest) * ((rest >> 8) % 4)) };
}

function slowLink({ target, length }: FaultIntent, { name, node }: Stage['processes'][number], stage: Stage): Written {
  const [monitor, migrator, allocator, cpu, borrower] = ['monitor', 'migrator', 'allocator', 'cpu', 'borrower'].map(
    (part) => `${node}.${part}`,
  );
  const process = `${node}/${name}`;
  const links = [
    ...[
      [monitor, migrator],
      [monitor, migrator],
      [migrator, allocator],
      [monitor, allocator],
    ],
    ...[
      [process, monitor],
      [process, allocator],
      [process, cpu],
      [allocator, cpu],
    ],
    ...(stage.targets.some((part) => part.name === borrower)
      ? [
          [borrower, allocator],
          [borrower, migrator],
        ]
      : []),
  ];
  return { at: '0ms', delay: choose(links, target >> 4), by: microseconds(choose(DELAYS_US, length)) };
}

/** Long enough that a lender seems to have gone silent. */
const LONGEST_DELAY_US = 200_000;

/** Holds up a message that the run is known to send, so that other things happen while it is on its way. */
export function holdUp({ ends, atNs }: Passage, draw: number): Written {
  const negotiates = ends.some((end) => /\.(mailbox|borrower)$/.test(end));
  const delays = negotiates && (draw >> 2) % 2 === 0 ? [LONGEST_DELAY_US] : [...DELAYS_US, 3000];
  const at = `${Math.max(0, Math.floor(atNs) - choose([1, 5000, 5000, Infinity], draw))}ns`;
  return { at, delay: ends, by: microseconds(choose(delays, draw >> 4)) };
}

function onTheWire(
  { target, length }: FaultIntent,
  verb: 'lag' | 'cut' | 'lose' | 'duplicate',
  stage: Stage,
): Written | undefined {
  const { spanUs } = stage;
  const links = stage.links.filter((ends) => allows(stage, ends, verb === 'lag' ? 'delay' : verb));
  if (links.length === 0) return undefined;
  const ends = choose(links, target);
  const link = target & 0x100 ? ends.toReversed() : ends;
  const forUs = choose(OUTAGES_US, length);
  const lasting = forUs !== undefined && { for: microseconds(forUs * (spanUs === undefined ? 1 : 10)) };
  const way = (target >> 9) % 3 === 0 && { oneWay: true };
  const by = microseconds(choose(DELAYS_US, length >> 8));
  const twins = stage.links.filter((other) => ends.every((end) => other.includes(end))).length;
  const one = twins > 1 && (target >> 13) % 4 > 0 && { link: (target >> 15) % twins };
  if (verb === 'lag') return { delay: link, by, ...lasting };
  if (verb === 'duplicate') return { duplicate: link, by, ...way };
  if (verb === 'cut') return { cut: link, ...one, ...way, ...lasting };
  const only = length & 0x100 && { only: 'acknowledgements' };
  return { lose: link, ...one, share: choose(['25%', '50%', '100%'], length >> 9), ...only, ...lasting };
}

function actionOf(fault: FaultIntent, verb: Verb, stage: Stage): Written | undefined {
  const process = choose(stage.processes, fault.target);
  const lenders = stage.nodes.filter(({ lends }) => lends);
  const lasting = { for: microseconds(choose(PAUSES_US, fault.length) * (stage.spanUs === undefined ? 1 : 10)) };
  switch (verb) {
    case 'delay':
      return slowLink(fault, process, stage);
    case 'kill':
      return { kill: process.name };
    case 'writeback':
      return { writeback: process.name };
    case 'busy':
      return { busy: process.name, ...lasting };
    case 'restartMonitor':
      return { restartMonitor: process.node };
    case 'fillZone':
      return { fillZone: process.node, ...lasting };
    case 'crash':
    case 'reclaim': {
      const among = verb === 'crash' && fault.length % 4 === 0 ? stage.nodes : lenders;
      return among.length === 0 ? undefined : { [verb]: choose(among, fault.target).name };
    }
    case 'lag':
    case 'cut':
    case 'lose':
    case 'duplicate':
      return onTheWire(fault, verb, stage);
    default:
      return poolFault(verb, fault.target, fault.length, stage);
  }
}

type Leaning = Pick<Swarm, 'features' | 'leadsWith' | 'strikesEarly' | 'strikes' | 'endsWith' | 'slows'>;

export function verbsOf(faults: readonly FaultIntent[], { features, leadsWith }: Leaning): Verb[] {
  const verbs = VERBS.filter((verb) => features.has(verb));
  const leading = VERBS.filter((verb) => leadsWith?.includes(verb));
  const among = (index: number): Verb[] => (index === 0 && leading.length > 0 ? leading : verbs);
  return verbs.length === 0 ? [] : faults.map((fault, index) => choose(among(index), fault.verb));
}

function slowedBy({ slows = [] }: Leaning, fault: FaultIntent | undefined, { targets }: Stage): Written[] {
  return slows.flatMap(([kind, peer], i): Written[] => {
    const parts = targets.filter((target) => target.kind === kind);
    if (fault === undefined || (fault.verb >> (2 * i)) % 4 === 0 || parts.length === 0) return [];
    const { name } = choose(parts, fault.target >> (3 + i));
    const by = microseconds(choose(DELAYS_US.slice(2), fault.length >> (5 + i)));
    return [{ at: '0ms', delay: [name, `${name.slice(0, -kind.length)}${peer}`], by }];
  });
}

function leadingMoment(
  { moment }: FaultIntent,
  { leadsWith, strikesEarly, strikes }: Leaning,
  sights: Sights,
): Written | undefined {
  const when = strikes === undefined ? strikesEarly && sights.aimEarly(moment >> 2) : sights.aim(moment >> 2, strikes);
  if (when !== undefined) return { when };
  // A state may never be entered, and a theme's own fault must come, once pages are out.
  return leadsWith && moment % 4 > 1 ? { at: microseconds(choose([150, 600, 1000, 2000], moment >> 2)) } : undefined;
}

function standardEvents(faults: readonly FaultIntent[], leaning: Leaning, stage: Stage): Written[] {
  const sights = new Sights(stage);
  const events = verbsOf(faults, leaning).map((verb, i): Written | undefined => {
    const action = actionOf(faults[i], verb, stage);
    const moment = i === 0 && stage.spanUs === undefined ? leadingMoment(faults[i], leaning, sights) : undefined;
    if (action !== undefined && moment !== undefined) return { ...moment, ...action };
    return action === undefined || action.at !== undefined
      ? action
      : { ...trigger(faults[i], sights, stage), ...action };
  });
  const last = leaning.endsWith && faults.length > 0 ? actionOf(faults[0], leaning.endsWith, stage) : undefined;
  return [
    ...[...events, last && { at: '3ms', ...last }].filter((event) => event !== undefined),
    ...slowedBy(leaning, faults[0], stage),
  ];
}

/** Faults that a topology has asked for get half of the draws, and all of them if there is no program to strike. */
export function eventsOf(faults: readonly FaultIntent[], leaning: Leaning, stage: Stage): Written[] {
  if (stage.processes.length === 0) return ownFaults(faults, stage);
  if (!hasDeclaredFaults(stage)) return standardEvents(faults, leaning, stage);
  const own = faults.filter(({ target }) => target & 0x1000);
  const others = faults.filter((fault) => !own.includes(fault));
  return [...standardEvents(others, leaning, stage), ...ownFaults(own, stage)];
}
