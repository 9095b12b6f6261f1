import fc from 'fast-check';
import { PAUSES_US } from './programs.js';
import { choose, type Feature, microseconds, type Outline, type Written } from './trial.js';

const VERBS = [
  'kill',
  'kill',
  'restartMonitor',
  'fillZone',
  'busy',
  'delay',
  'delay',
  'cut',
  'crash',
  'reclaim',
] as const;

/** States that both protocols have, so that a replay file runs under either. */
const AIMS = [
  ...[
    'isolating',
    'allocating',
    'unmapping',
    'copying.reading',
    'copying.writing',
    'remapping',
    'backingOff',
    'puttingBack',
  ].map((state) => ['migrator', state]),
  ...['waking', 'migrating', 'migrating', 'borrowing', 'dying'].map((state) => ['monitor', state]),
];

const DELAYS_US = [10, 30, 100, 300, 1000];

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
  moment: draw,
  length: draw,
});

export interface Stage extends Outline {
  readonly processes: readonly { readonly name: string; readonly node: string }[];
  /** If the run is not a tiny one, how long it is. Faults at set times then spread over all of it. */
  readonly spanUs?: number;
}

function trigger({ moment }: FaultIntent, node: string, { spanUs }: Stage): Written {
  const rest = moment >> 2;
  if (moment % 4 === 0) {
    const atUs =
      spanUs === undefined ? choose(PAUSES_US, rest) * (1 + ((rest >> 8) % 3)) : Math.floor((spanUs * rest) / 0x4000);
    return { at: microseconds(atUs) };
  }
  const [part, enters] = choose(AIMS, rest);
  const visit = choose(spanUs === undefined ? [1, 1, 1, 2, 2, 3] : [1, 1, 2, 3, 5, 8, 17, 40], rest >> 6);
  return { when: { part: `${node}.${part}`, enters, ...(visit > 1 && { visit }) } };
}

function slowLink({ target, length }: FaultIntent, { name, node }: Stage['processes'][number]): Written {
  const [monitor, migrator, allocator] = ['monitor', 'migrator', 'allocator'].map((part) => `${node}.${part}`);
  const process = `${node}/${name}`;
  const links = [
    [monitor, migrator],
    [monitor, migrator],
    [migrator, allocator],
    [monitor, allocator],
    [process, monitor],
    [process, allocator],
  ];
  return { at: '0ms', delay: choose(links, target >> 4), by: microseconds(choose(DELAYS_US, length)) };
}

function eventOf(fault: FaultIntent, verb: (typeof VERBS)[number], stage: Stage): Written | undefined {
  const process = choose(stage.processes, fault.target);
  const lenders = stage.nodes.filter(({ lends }) => lends);
  const when = trigger(fault, process.node, stage);
  const lasting = { for: microseconds(choose(PAUSES_US, fault.length) * (stage.spanUs === undefined ? 1 : 10)) };
  switch (verb) {
    case 'delay':
      return slowLink(fault, process);
    case 'kill':
      return { ...when, kill: process.name };
    case 'busy':
      return { ...when, busy: process.name, ...lasting };
    case 'restartMonitor':
      return { ...when, restartMonitor: process.node };
    case 'fillZone':
      return { ...when, fillZone: process.node, ...lasting };
    case 'cut':
      return stage.links.length === 0
        ? undefined
        : { ...when, cut: choose(stage.links, fault.target), ...(fault.length % 7 > 0 && lasting) };
    default:
      return lenders.length === 0 ? undefined : { ...when, [verb]: choose(lenders, fault.target).name };
  }
}

export function eventsOf(faults: readonly FaultIntent[], features: ReadonlySet<Feature>, stage: Stage): Written[] {
  const verbs = VERBS.filter((verb) => features.has(verb));
  if (verbs.length === 0 || stage.processes.length === 0) return [];
  return faults.map((fault) => eventOf(fault, choose(verbs, fault.verb), stage)).filter((event) => event !== undefined);
}
