import { tmpdir } from 'node:os';
import { GiB, LINE_BYTES, MiB } from '../../../machines/units.js';
import { makeScratch } from '../../profile/recorder/scratch.js';
import { formatSize } from '../../text/format.js';
import type { Facts } from '../facts.js';
import { allowedAmong, roomOn } from '../sysfs.js';
import { tiersOf } from '../tiers.js';
import { type CoreShape, coreShapeOf } from './core-shape.js';
import { buildProbes, cannotMeasure, probe, type Readings, usualOf } from './probes.js';

/** No probe runs past this, and no further round begins that would not end well before it. */
const LONGEST_MS = 55_000;
const ROUNDS_UNTIL_MS = 35_000;
const MOST_ROUNDS = 7;
const NOISY_PERCENT = 25;
const BUFFER = { least: 256 * MiB, most: GiB, caches: 8 };
/** A machine with one node needs no binding, which a container may forbid. */
const ANY_NODE = -1;

function bufferFor({ l3, cpus, threadsPerCore = 1 }: Facts, from: number, node: number): number | string {
  const caches = Math.ceil((cpus?.get(from)?.length ?? 1) / threadsPerCore / (l3?.cores ?? 1));
  const wanted = Math.min(Math.max(BUFFER.caches * caches * (l3?.bytes ?? 0), BUFFER.least), BUFFER.most);
  const bytes = Math.floor(Math.min(wanted, (roomOn(node) ?? Infinity) / 2) / MiB) * MiB;
  return bytes >= BUFFER.least / 2 ? bytes : `it has less than ${formatSize(BUFFER.least)} free`;
}

/** Runs each probe once, and then all again in turn while there is time, so that a busy moment spoils none. */
async function inRounds(
  probes: readonly ((timeoutMs: number) => Promise<Readings | string>)[],
  onRound: (round: number) => void,
): Promise<(Readings | string)[][]> {
  const startMs = performance.now();
  const results: (Readings | string)[][] = probes.map(() => []);
  for (let round = 1; round <= MOST_ROUNDS; round++) {
    onRound(round);
    for (const [index, each] of probes.entries())
      results[index].push(await each(startMs + LONGEST_MS - performance.now()));
    if (((performance.now() - startMs) * (round + 1)) / round > ROUNDS_UNTIL_MS) break;
  }
  return results;
}

const wholeAmong = (rounds: readonly (Readings | string)[]): Readings[] =>
  rounds.filter((round) => typeof round !== 'string');

const outcomeOf = (rounds: readonly (Readings | string)[]): Readings | string =>
  wholeAmong(rounds).length > 0 ? usualOf(wholeAmong(rounds)) : rounds[0];

function noiseIn(rounds: readonly Readings[]): string[] {
  if (rounds.length < 2) return ['There was time for only one round of probes, which is taken to be typical.'];
  const spreads = Object.keys(rounds[0]).map((name) => {
    const times = rounds.map((round) => round[name][0][1]);
    return Math.max(...times) / Math.min(...times) - 1;
  });
  const most = Math.round(100 * Math.max(...spreads));
  return most > NOISY_PERCENT
    ? [`The computer was busy: rounds of probes differed by ${most}%, and the quicker ones are used.`]
    : [];
}

async function probeAll(facts: Facts, from: number, nodes: readonly number[], onProgress: (doing: string) => void) {
  const cpus = allowedAmong(facts.cpus?.get(from) ?? []);
  if (cpus.length === 0)
    throw cannotMeasure(`this process may not run on any core of node ${from}; choose one with --from`);
  const scratch = makeScratch(tmpdir());
  try {
    onProgress('building the probes');
    const program = await buildProbes(scratch.folder);
    const probeOf = (kind: string, node: number) => async (timeoutMs: number) => {
      const bytes = bufferFor(facts, from, node);
      return typeof bytes === 'string'
        ? bytes
        : probe(program, [kind, nodes.length > 1 ? node : ANY_NODE, bytes, ...cpus], timeoutMs);
    };
    const probes = [probeOf('core', nodes[0]), ...nodes.map((node) => probeOf('tier', node))];
    const [core, ...tiers] = await inRounds(probes, (round) => onProgress(`measuring, round ${round}`));
    return {
      core: outcomeOf(core),
      tiers: tiers.map(outcomeOf),
      noise: noiseIn(wholeAmong(tiers[0])),
      threads: cpus.length,
    };
  } finally {
    scratch.remove();
  }
}

/** The facts, with what probes find on this computer in the place of the firmware's figures. */
export async function measure(
  facts: Facts,
  from: number,
  onProgress: (doing: string) => void,
): Promise<{ facts: Facts; core: CoreShape }> {
  const nodes = tiersOf(facts, from, 1).flatMap(({ node }) => node ?? []);
  const { core, tiers, noise, threads } = await probeAll(facts, from, nodes, onProgress);
  const [local] = tiers;
  if (typeof core === 'string') throw cannotMeasure(`the core's probe failed (${core})`);
  if (typeof local === 'string') throw cannotMeasure(`the probe of node ${nodes[0]} failed (${local})`);
  const notes = [...(facts.notes ?? []), ...noise];
  if (threads < (facts.cpus?.get(from)?.length ?? 0))
    notes.push(`Bandwidths were measured with only ${threads} of the node's threads, and are taken to be the most.`);
  const [latencies, bandwidths] = [facts.latenciesNs, facts.bandwidths].map(
    (figures) => new Map(figures?.rows.get(from)),
  );
  for (const [index, node] of nodes.entries()) {
    const readings = tiers[index];
    if (typeof readings === 'string') notes.push(`Node ${node} could not be measured: ${readings}.`);
    else {
      latencies.set(node, readings.latency[0][1]);
      // Threads that are timed by the wall clock lose whatever other programs take, which one thread's own time does not.
      const lineNs = Math.min(readings.line[0][1], index === 0 ? core.read[0][1] : Infinity);
      bandwidths.set(node, 1e7 * Math.ceil((100 * LINE_BYTES) / lineNs));
    }
  }
  const [latenciesNs, rates] = [latencies, bandwidths].map((row) => ({
    rows: new Map([[from, row]]),
    origin: 'probes',
  }));
  const shape = coreShapeOf(core, facts, local.latency[0][1], notes);
  return { facts: { ...facts, clockHz: shape.clockHz, latenciesNs, bandwidths: rates, notes }, core: shape };
}
