// From the facts to a server's tiers, with an assumption in the place of each figure that is missing.
import { GiB } from '../../machines/units.js';
import { InputError } from '../input-error.js';
import { someOf } from '../text/format.js';
import { type Facts, type Figures, nodesOf } from './facts.js';

type TierKey = 'memory' | 'latency' | 'bandwidth';

export interface Tier extends Readonly<Record<TierKey, number>> {
  readonly name: string;
  /** None, if the machine does not have it. */
  readonly node?: number;
  readonly hasCores: boolean;
  /** For each figure that is a guess, what it rests on. */
  readonly assumed: Readonly<Partial<Record<TierKey, string>>>;
}

const LOCAL = { memory: 256 * GiB, latency: 115, bandwidthPerCore: 5e9, leastBandwidth: 40e9, mostBandwidth: 250e9 };
/** The card of the preset `sapphire-rapids`, on eight lanes. */
const CARD = { memory: 128 * GiB, addedNs: 136, bandwidth: 26e9 };
/** Distances are the firmware's ranks, and no times: 10 is local, and about 21 another socket, at 1.7 times the latency. */
const DISTANCE = { local: 10, socket: 21, leastSocket: 20, socketRatio: 1.7, mostRatio: 2 };

/** With no list of CPUs, a node has cores if mlc has a row for it. */
function hasCores({ cpus, latenciesNs, bandwidths }: Facts, node: number): boolean {
  const rows = (latenciesNs ?? bandwidths)?.rows;
  if (cpus?.has(node)) return Boolean(cpus.get(node)?.length);
  // A table that was cut after its first row says nothing of the others.
  return rows === undefined || rows.has(node) || (rows.size === 1 && node <= 1);
}

/** The node whose cores run the programs. */
export function originOf(facts: Facts, from: number | undefined): number {
  const nodes = nodesOf(facts);
  const usable = nodes.length === 0 ? [0] : nodes.filter((node) => hasCores(facts, node));
  if (usable.length === 0)
    throw new InputError('no node of the machine has a core: the list of nodes may be cut short');
  const rows = facts.latenciesNs?.origin === 'mlc' ? facts.latenciesNs.rows : undefined;
  if (from === undefined) return usable.find((node) => rows?.has(node)) ?? usable[0];
  if (usable.includes(from)) return from;
  const cause = nodes.includes(from) ? `node ${from} has no cores` : `the machine has no node ${from}`;
  throw new InputError(`${cause}: choose from ${someOf(usable.map(String), 16)}`, { file: `--from ${from}` });
}

type Guess = readonly [value: number, basis: string];

function tierOf(name: string, node: number, facts: Facts, from: number, guesses: Record<TierKey, Guess>): Tier {
  const figure = (figures: Figures | undefined): number | undefined => figures?.rows.get(from)?.get(node);
  const known = {
    memory: facts.bytes?.get(node),
    latency: figure(facts.latenciesNs),
    bandwidth: figure(facts.bandwidths),
  };
  const keys = Object.keys(known) as TierKey[];
  const [memory, latency, bandwidth] = keys.map((key) => known[key] ?? guesses[key][0]);
  const guessed = keys.filter((key) => known[key] === undefined && guesses[key][1] !== '');
  const assumed = Object.fromEntries(guessed.map((key) => [key, guesses[key][1]]));
  return { name, node, hasCores: hasCores(facts, node), memory, latency, bandwidth, assumed };
}

function localGuesses(facts: Facts, cores: number): Record<TierKey, Guess> {
  const { localLatencyNs, totalBandwidth } = facts;
  const sockets = nodesOf(facts).filter((node) => hasCores(facts, node)).length;
  const usual = Math.min(Math.max(cores * LOCAL.bandwidthPerCore, LOCAL.leastBandwidth), LOCAL.mostBandwidth);
  const share = sockets === 1 ? '' : "mlc's peak for the whole machine, shared evenly among the nodes that are known";
  return {
    memory: [LOCAL.memory, 'a usual size'],
    latency: localLatencyNs === undefined ? [LOCAL.latency, 'usual for DDR5'] : [localLatencyNs, ''],
    bandwidth:
      totalBandwidth === undefined ? [usual, 'usual for so many cores'] : [totalBandwidth / (sockets || 1), share],
  };
}

function farGuesses(facts: Facts, from: number, node: number, local: Tier): Record<TierKey, Guess> {
  const distance = facts.distances?.get(from)?.get(node) ?? DISTANCE.socket;
  const steps = Math.max(distance - DISTANCE.local, 0) / (DISTANCE.socket - DISTANCE.local);
  const ratio = Math.min(1 + steps * (DISTANCE.socketRatio - 1), DISTANCE.mostRatio);
  const share = distance < DISTANCE.leastSocket ? 1 : 0.5;
  const [basis, card] = [`usual at a distance of ${distance}`, 'usual for a CXL card'];
  const guesses: Record<TierKey, Guess> = hasCores(facts, node)
    ? {
        memory: [local.memory, 'as local'],
        latency: [ratio * local.latency, basis],
        bandwidth: [share * local.bandwidth, basis],
      }
    : { memory: [CARD.memory, card], latency: [local.latency + CARD.addedNs, card], bandwidth: [CARD.bandwidth, card] };
  // The firmware gives a card's figures only from the node that it hangs on.
  const nearest = (figures: Figures | undefined): [number, number | undefined] => {
    const [via = -1, row] = [...(figures?.rows ?? [])].find(([other, own]) => other !== node && own.has(node)) ?? [];
    return [via, hasCores(facts, node) ? undefined : row?.get(node)];
  };
  const [[via, latencyNs], [, bandwidth]] = [facts.latenciesNs, facts.bandwidths].map(nearest);
  if (latencyNs !== undefined) {
    const detourNs = farGuesses({ distances: facts.distances }, from, via, local).latency[0] - local.latency;
    guesses.latency = [latencyNs + detourNs, `that from node ${via}, and the usual way there`];
  }
  if (bandwidth !== undefined) guesses.bandwidth = [bandwidth, 'that from another node'];
  return guesses;
}

function typicalCard(local: Tier): Tier {
  const figures = { memory: CARD.memory, latency: local.latency + CARD.addedNs, bandwidth: CARD.bandwidth };
  return { name: 'card', hasCores: false, ...figures, assumed: {} };
}

/** The local tier first, and then the other nodes that have memory. A machine that has none gets a typical card. */
export function tiersOf(facts: Facts, from: number, cores: number): Tier[] {
  const { bytes, distances, latenciesNs } = facts;
  const row = latenciesNs?.origin === 'mlc' ? latenciesNs.rows.get(from) : undefined;
  const nodes = nodesOf(facts).filter((node) => (bytes?.get(node) ?? (row?.has(node) === false ? 0 : 1)) > 0);
  const farness = (node: number): number =>
    node === from ? 0 : (row?.get(node) ?? distances?.get(from)?.get(node) ?? 1);
  const [nearest = from] = nodes.toSorted((a, b) => farness(a) - farness(b));
  const local = tierOf('local', nearest, facts, from, localGuesses(facts, cores));
  const others = nodes
    .filter((node) => node !== nearest)
    .map((node) => tierOf(`node${node}`, node, facts, from, farGuesses(facts, from, node, local)));
  return [local, ...(others.length > 0 ? others : [typicalCard(local)])];
}

/** Where a user would put cold pages: in the slowest tier that has no cores, or else in the slowest. */
export const farOf = ([, ...others]: readonly Tier[]): Tier =>
  others.toSorted((a, b) => Number(a.hasCores) - Number(b.hasCores) || b.latency - a.latency)[0];
