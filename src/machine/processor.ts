// From the facts to a platform: the nearest preset, with what is known in the place of its own values.
import { MOST_CORES } from '../../machines/hardware/bursts.js';
import type { Platform } from '../../machines/hardware/platform.js';
import { GiB, KiB, LINE_BYTES, MiB, PAGE_BYTES } from '../../machines/units.js';
import { sapphireRapids, turin } from '../platforms/servers.js';
import { formatNumber, formatSize } from '../text/format.js';
import type { CacheFacts, Facts } from './facts.js';
import type { Tier } from './tiers.js';
import { inGigabytes, inUnits } from './units.js';

/** As a scenario writes it. */
export type WrittenPlatform = Record<string, unknown>;

const USUAL_WAYS = [16, 12, 8, 11, 15, 20, 10];
/** An EPYC's chiplet has 32 MiB of L3 for eight cores, and a link of 32 bytes at about 2 GHz. */
const CHIPLET = { cacheBytes: 32 * MiB, cores: 8, bandwidth: 64e9 };
/** A limit that is raised to fit a measured bandwidth is raised this far beyond it. */
const HEADROOM = 1.5;

export const PRESET_NAMES: readonly string[] = [sapphireRapids.name, turin.name];

const isAmd = ({ model = '', preset }: Facts): boolean => (preset ? preset === turin.name : /AMD|EPYC/i.test(model));
export const presetFor = (facts: Facts): typeof turin | typeof sapphireRapids =>
  isAmd(facts) ? turin : sapphireRapids;

/** Linux numbers all the first threads of the cores, and then all the second. */
function looksTwoThreaded({ cpus }: Facts, own: readonly number[]): boolean {
  const half = own.length / 2;
  const offset = [...(cpus?.values() ?? [])].flat().length / 2;
  return own.length < 2 * offset && own.every((cpu, at) => at < half || cpu === own[at - half] + offset);
}

export function coresOf(facts: Facts, from: number, assumed: string[]): number {
  const own = facts.cpus?.get(from);
  if (own === undefined) {
    const cores = facts.coresPerSocket ?? presetFor(facts).cores;
    assumed.push(`Node ${from} is taken to have ${cores} cores; "numactl -H" shows the real number.`);
    return Math.min(cores, MOST_CORES);
  }
  const threads = facts.threadsPerCore ?? (looksTwoThreaded(facts, own) ? 2 : 1);
  if (facts.threadsPerCore === undefined)
    assumed.push(
      `Each core is taken to have ${threads === 1 ? 'one thread' : 'two threads'}; "lscpu" shows the real number.`,
    );
  const cores = Math.ceil(own.length / threads);
  if (cores > MOST_CORES) assumed.push(`Of the node's ${cores} cores, ${MOST_CORES} are simulated.`);
  return Math.min(cores, MOST_CORES);
}

/** In whole sets. */
export function cacheKeys({ bytes, ways: known }: CacheFacts): { size: string; ways: number } {
  const ways = known ?? USUAL_WAYS.find((each) => bytes % (each * KiB) === 0) ?? USUAL_WAYS[0];
  const setBytes = ways * LINE_BYTES;
  return { size: inUnits(Math.max(Math.floor(Math.min(bytes, GiB) / setBytes), 1) * setBytes), ways };
}

/** One last-level cache, or the node's part of one that spans several nodes. */
function lastLevelOf(facts: Facts, cores: number): Required<Omit<CacheFacts, 'ways'>> | undefined {
  if (facts.l3 === undefined) return undefined;
  const { bytes, cores: sharers = isAmd(facts) ? CHIPLET.cores : (facts.coresPerSocket ?? cores) } = facts.l3;
  // Some versions of lscpu give only the sum over a socket's chiplets.
  const parts = isAmd(facts) && sharers > 2 * CHIPLET.cores ? Math.ceil(bytes / CHIPLET.cacheBytes) : 1;
  const sharing = Math.ceil(sharers / parts);
  return { bytes: (bytes / parts) * Math.min(cores / sharing, 1), cores: Math.min(sharing, cores) };
}

function chipletsOf(sharing: number, cores: number, tiers: readonly Tier[], assumed: string[]): object | false {
  const count = Math.ceil(cores / sharing);
  if (count === 1) return false;
  const fastest = Math.max(...tiers.map((tier) => tier.bandwidth));
  const bandwidth = Math.max(CHIPLET.bandwidth, (HEADROOM * fastest) / count);
  const misses = Math.max(turin.chiplets.misses, Math.ceil((HEADROOM * linesInFlight(tiers)) / count));
  assumed.push('The bandwidth of the link from each chiplet of cores to memory is a guess.');
  const link = inGigabytes(bandwidth);
  return { cores: sharing, bandwidth: link, misses, quadrant: { chiplets: 1, bandwidth: link } };
}

/** By Little's law, what the cores had in flight at the tier that needs the most. */
const linesInFlight = (tiers: readonly Tier[]): number =>
  Math.max(...tiers.map(({ latency, bandwidth }) => (latency * bandwidth) / (1e9 * LINE_BYTES)));

/** The preset's prefetcher, made deeper if so few cores could not otherwise read what they were measured to. */
function prefetchFor({ prefetch }: Platform, cores: number, tiers: readonly Tier[], assumed: string[]): object {
  const real = tiers.filter(({ node, assumed }) => node !== undefined && assumed.bandwidth === undefined);
  const outstanding = Math.min(Math.ceil((HEADROOM * linesInFlight(real)) / cores), 256);
  if (!prefetch || outstanding <= prefetch.outstanding) return {};
  assumed.push(
    `Each core is taken to prefetch ${outstanding} lines at once, so that ${cores} cores reach mlc's bandwidth.`,
  );
  return { prefetch: { outstanding, interleaved: outstanding } };
}

/** What the preset stands in for, with its figures. */
function presetsPart(facts: Facts): string[] {
  const { name, clockHz, l1, l2, l3 } = presetFor(facts);
  const guess = (what: string): string => `${what} is a guess from the preset ${name}; "lscpu" shows the real one.`;
  // One guess to an entry, so that each can be deleted when it is corrected.
  const guesses = {
    clockHz: guess(`The clock of ${formatNumber(clockHz / 1e9)} GHz`),
    l1: guess(`The L1 of ${formatSize(l1.sizeBytes)}`),
    l2: guess(`The L2 of ${formatSize(l2.sizeBytes)}`),
    l3: guess(`The L3 of ${formatSize(l3.sizeBytes)}, whose size can decide a profile's answer,`),
  };
  return [
    ...((facts.model ?? facts.preset)
      ? []
      : [`Nothing names the CPU, so it is taken to be like ${name}; for an AMD EPYC, give --preset ${turin.name}.`]),
    ...Object.entries(guesses).flatMap(([key, sentence]) => (Reflect.get(facts, key) ? [] : sentence)),
  ];
}

/** For each key of a platform that no source gave, what its line in the file says was assumed. */
export function guessedKeysOf(
  facts: Facts,
  from: number,
  platform: WrittenPlatform,
  isMeasured: boolean,
): Record<string, string> {
  const { l3 } = presetFor(facts);
  const fromPreset = [
    ...((facts.model ?? facts.preset) ? [] : ['the kind of CPU']),
    ...(facts.l3 ? [] : [`that the L3 has ${formatSize(l3.sizeBytes)}`]),
  ];
  const knowsCores = facts.cpus?.has(from) && facts.threadsPerCore !== undefined;
  return {
    ...(fromPreset.length > 0 && { extends: fromPreset.join(', and ') }),
    ...(!knowsCores && {
      cores: facts.cpus?.has(from) ? 'how many of the listed CPUs are threads of one core' : 'the number of cores',
    }),
    ...(Boolean(platform.chiplets) && { chiplets: "the limits of each chiplet's link to memory" }),
    ...(!isMeasured && { prefetch: "deep enough to reach mlc's bandwidth" }),
  };
}

export function platformOf(facts: Facts, cores: number, tiers: readonly Tier[], assumed: string[]): WrittenPlatform {
  const { clockHz, l1, l2 } = facts;
  const preset = presetFor(facts);
  const l3 = lastLevelOf(facts, cores);
  assumed.push(...presetsPart(facts));
  return {
    extends: preset.name,
    cores,
    ...(clockHz && { clock: `${Math.round(clockHz / 1e6)}MHz` }),
    // An L1 has a page in each way.
    ...(l1 && { l1: cacheKeys({ ...l1, ways: l1.ways ?? Math.ceil(l1.bytes / PAGE_BYTES) }) }),
    ...(l2 && { l2: cacheKeys(l2) }),
    ...(l3 && { l3: { ...cacheKeys({ bytes: l3.bytes, ways: facts.l3?.ways }), cores: l3.cores } }),
    ...(isAmd(facts) && { chiplets: chipletsOf(l3?.cores ?? CHIPLET.cores, cores, tiers, assumed) }),
    ...(facts.bandwidths?.origin === 'mlc' && prefetchFor(preset, cores, tiers, assumed)),
  };
}
