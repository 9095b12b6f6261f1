import { isA } from '../../machines/kinds.js';
import { lives } from '../../machines/lives.js';
import { choose, type Outline, type Target, type Written } from './trial.js';

/** The states of each kind of standard part. */
export type Charts = Readonly<Record<string, readonly string[]>>;

/** A message that a run delivered. */
export interface Passage {
  readonly ends: readonly [from: string, to: string];
  /** When it came. */
  readonly atNs: number;
}

/** All that a generator must know in order to aim at a run. */
export interface Stage extends Pick<Outline, 'nodes' | 'links' | 'own'> {
  readonly processes: readonly { readonly name: string; readonly node: string; readonly buffers?: readonly string[] }[];
  readonly targets: readonly Target[];
  /** If the run is not a tiny one, how long it is. Faults at set times then spread over all of it. */
  readonly spanUs?: number;
}

/** How often a kind of part is aimed at. Those that hold pages for a while have the most windows for a race. */
const WEIGHTS: Readonly<Record<string, number>> = {
  ...{ migrator: 12, monitor: 4, process: 4, allocator: 2, borrower: 8, mailbox: 3, lender: 1, pl: 2 },
  ...{ exchanger: 8, warden: 2, offliner: 1, copier: 2 },
  ...{ frame: 6, loan: 4, cpu: 1, cci: 1, ddr: 1, switch: 1 },
};
const OWN_WEIGHT = 8;
const EARLY_STATES = 4;

/** Things with a life are aimed at like parts, in the states that they do not begin in. */
const LIVES: Partial<Charts> = Object.fromEntries(
  lives.map(({ kind, stateNames: [first, ...later] }) => [
    kind,
    [...new Set(later.flatMap((name) => name.split(' + ')))].filter((leaf) => !first.split(' + ').includes(leaf)),
  ]),
);

/** Every part of a cluster, but for the hardware and kernel of nodes that run no program. */
export function targetsIn(
  { nodes, otherParts }: Outline,
  processes: Stage['processes'],
  charts: Charts,
  negotiates: boolean,
  exchanges = false,
): Target[] {
  const ofNodes = nodes.flatMap(({ name, lends, borrows }) => {
    const hosts = processes.some(({ node }) => node === name);
    const kinds = [
      ...(hosts ? ['migrator', 'monitor', 'allocator', 'pl', 'cpu', 'cci'] : []),
      ...(hosts && exchanges ? ['exchanger'] : []),
      ...(hosts ? ['frame'] : []),
      ...(negotiates && (lends || borrows) ? ['loan'] : []),
      ...(hosts || lends ? ['ddr'] : []),
      ...(negotiates && (lends || borrows) ? ['mailbox'] : []),
      ...(negotiates && lends ? ['lender'] : []),
      ...(negotiates && borrows ? ['borrower'] : []),
    ];
    return kinds.map((kind) => ({ name: `${name}.${kind}`, kind, states: LIVES[kind] ?? charts[kind] }));
  });
  const ofProcesses = processes.map(({ name, node }) => ({
    name: `${node}/${name}`,
    kind: 'process',
    states: charts.process,
  }));
  return [...ofNodes, ...ofProcesses, ...otherParts];
}

/** Picks a moment at which a part enters a state. */
export class Sights {
  private readonly kinds: (readonly Target[])[] = [];

  constructor(private readonly stage: Stage) {
    const targets = stage.targets.filter(({ states }) => states.length > 0);
    for (const kind of new Set(targets.map((target) => target.kind))) {
      const ofKind = targets.filter((target) => target.kind === kind);
      const weight = Object.hasOwn(WEIGHTS, kind) ? WEIGHTS[kind] : OWN_WEIGHT;
      for (let i = 0; i < weight; i++) this.kinds.push(ofKind);
    }
  }

  /** `draw` has 24 bits. */
  aim(draw: number, kind?: string): Written | undefined {
    const kinds = kind === undefined ? this.kinds : this.kinds.filter(([first]) => first.kind === kind);
    if (kinds.length === 0) return undefined;
    const { name, states } = choose(choose(kinds, draw & 0xff), (draw >> 8) & 0x1f);
    const visits = this.stage.spanUs === undefined ? [1, 1, 1, 1, 1, 2, 2, 3] : [1, 1, 2, 3, 5, 8, 17, 40];
    const visit = choose(visits, draw >> 21);
    return { part: name, enters: choose(states, (draw >> 13) & 0xff), ...(visit > 1 && { visit }) };
  }

  /** As a migrator begins its first batch, which is when it takes its locks. */
  aimEarly(draw: number): Written | undefined {
    const migrator = this.stage.targets.find((target) => isA(target, 'migrator') && target.states.length > 1);
    return migrator && { part: migrator.name, enters: choose(migrator.states.slice(1, 1 + EARLY_STATES), draw) };
  }
}
