import fc from 'fast-check';
import type { Charts } from './aims.js';
import { type Outline, pagesAsSize, type Written } from './trial.js';

export interface ClusterIntent {
  readonly localFrames: number;
  readonly lendsFrames: number;
  readonly nodes: number;
  readonly switches: number;
  /** A bit for each choice of who lends, who borrows from whom, and which switch each node is on. */
  readonly wiring: number;
}

export const clusterIntent: fc.Arbitrary<ClusterIntent> = fc.record({
  localFrames: fc.integer({ min: 16, max: 48 }),
  lendsFrames: fc.oneof(fc.integer({ min: 3, max: 6 }), fc.integer({ min: 7, max: 32 })),
  nodes: fc.constantFrom(2, 3, 3, 3, 4, 4),
  switches: fc.integer({ min: 1, max: 3 }),
  wiring: fc.nat(0xffffff),
});

export interface TinyCluster {
  readonly topology: Written;
  readonly outline: Outline;
}

interface Graph extends Pick<Outline, 'links'>, Readonly<Record<'names' | 'hubs' | 'lenders', readonly string[]>> {
  readonly borrow: Readonly<Record<string, readonly string[]>>;
}

/** The first node always borrows from the last. Switches form a line, or with three of them sometimes a ring. */
export function clusterOf(
  { localFrames, lendsFrames, nodes, switches, wiring }: ClusterIntent,
  charts: Charts,
): TinyCluster {
  let bits = wiring;
  const take = (choices: number): number => {
    const choice = bits % choices;
    bits = Math.floor(bits / choices);
    return choice;
  };
  const names = Array.from({ length: nodes }, (_, i) => `node${i}`);
  const hubs = Array.from({ length: switches }, (_, i) => `switch${i}`);
  const lenders = names.filter((_, i) => i === nodes - 1 || (i === 0 ? take(4) === 1 : take(4) > 0));
  const lendersOf = (name: string, i: number): string[] =>
    lenders.filter(
      (lender) => lender !== name && ((i === 0 && lender === names.at(-1)) || (i < 3 && take(i === 0 ? 5 : 2) > 0)),
    );
  const borrow = Object.fromEntries(
    names.map((name, i) => [name, lendersOf(name, i)] as const).filter(([, from]) => from.length > 0),
  );
  const links = [
    ...names.map((name): [string, string] => [name, hubs[take(switches)]]),
    ...hubs.slice(1).map((hub, i): [string, string] => [hubs[i], hub]),
    ...(switches === 3 && take(2) === 1 ? [[hubs[2], hubs[0]] as [string, string]] : []),
  ];
  return described({ localFrames, lendsFrames }, { names, hubs, lenders, links, borrow }, charts);
}

function described(
  { localFrames, lendsFrames }: Pick<ClusterIntent, 'localFrames' | 'lendsFrames'>,
  { names, hubs, lenders, links, borrow }: Graph,
  charts: Charts,
): TinyCluster {
  const written = names.map((name) =>
    lenders.includes(name)
      ? { name, memory: pagesAsSize(localFrames + lendsFrames), lends: pagesAsSize(lendsFrames) }
      : { name, memory: pagesAsSize(localFrames) },
  );
  return {
    topology: { nodes: written, switches: hubs, links, borrow },
    outline: {
      links,
      otherParts: hubs.map((name) => ({ name, kind: 'switch', states: charts.switch })),
      nodes: names.map((name) => ({ name, localFrames, lends: lenders.includes(name), borrows: name in borrow })),
    },
  };
}

/** Two borrowers that compete for the few frames of one lender, or of two. */
export function marketOf({ localFrames, lendsFrames, wiring }: ClusterIntent, charts: Charts): TinyCluster {
  const lenders = wiring % 2 === 0 ? ['node2'] : ['node2', 'node3'];
  const names = ['node0', 'node1', ...lenders];
  const links = names.map((name): [string, string] => [name, 'switch0']);
  const sizes = { localFrames, lendsFrames: 2 + (lendsFrames % 4) };
  return described(
    sizes,
    { names, hubs: ['switch0'], lenders, links, borrow: { node0: lenders, node1: lenders } },
    charts,
  );
}

/** One borrower, one switch and one lender. */
export const pairOf = (intent: ClusterIntent, charts: Charts): TinyCluster =>
  clusterOf({ ...intent, nodes: 2, switches: 1, wiring: 0 }, charts);
