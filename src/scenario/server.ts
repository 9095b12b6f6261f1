// `topology: { kind: server }`: one kernel, whose tiers are given as a user measures them.
import * as z from 'zod';
import type { Platform } from '../../machines/hardware/platform.js';
import { GiB, PAGE_BYTES } from '../../machines/units.js';
import { LIMITS } from '../limits.js';
import type { EndToEnd } from '../platforms/idle.js';
import { platforms } from '../platforms/index.js';
import { deviceFor, hostFor, mostBandwidth } from '../platforms/measured-tiers.js';
import { label, unknownName } from '../text/choice.js';
import { formatNumber, formatSize } from '../text/format.js';
import { bandwidth, size, time } from '../text/quantities.js';
import { errorAt, type Path, type Source } from '../text/source.js';
import type { Topology } from '../topology/builder.js';
import { validate } from './validate.js';

export const SERVER = {
  name: 'server',
  description: 'One kernel with tiers of memory, each of a latency and a bandwidth as you measured them.',
} as const;

const SERVER_PLATFORM = 'sapphire-rapids';
const MOST_TIERS = 64;
/** A lost request is not told from a slow one beyond this. */
const LONGEST_LATENCY_NS = 1e6;

export const serverKeys = z.strictObject({
  kind: z.literal(SERVER.name),
  tiers: z
    .array(z.strictObject({ name: label, memory: size, latency: time, bandwidth }))
    .min(1)
    .max(MOST_TIERS),
  far: label.optional(),
  walk: time.optional(),
  assumed: z.array(z.string().max(1000)).max(1000).optional(),
});
type Tier = z.output<typeof serverKeys>['tiers'][number];

/** The keys of a platform that the tiers' figures set. */
const SET_BY_TIERS = [
  ...['ddr.latency', 'ddr.bandwidth', 'card', 'link', 'switch'],
  'tlb.inLatency',
  ...['latency', 'reads', 'writes', 'header', 'responseHeader'].map((key) => `pl.${key}`),
].map((path) => path.split('.'));

export interface Server {
  /** The first is local, and the second is where remote pages go first. */
  readonly tiers: readonly (EndToEnd & { readonly name: string })[];
  /** By the name of the tier, which is that of its node. */
  readonly platforms: ReadonlyMap<string, Platform>;
  readonly host: Platform;
  readonly assumed: readonly string[];
  readonly topology: Topology;
}

export const isServer = (topology: unknown): boolean => (Object(topology).kind ?? topology) === SERVER.name;

/** The default platform, the thesis's board, is no server. */
export function withServerPlatform(data: unknown): unknown {
  const { topology, platform = {} } = Object(data);
  const isUnnamed = typeof platform === 'object' && platform !== null && !Array.isArray(platform);
  if (!isServer(topology) || !isUnnamed || platform.extends !== undefined) return data;
  return { ...Object(data), platform: { ...platform, extends: SERVER_PLATFORM } };
}

const figuresOf = (tier: Tier, walkNs = 0): EndToEnd => ({
  latencyNs: tier.latency - walkNs,
  bandwidth: tier.bandwidth,
});
const inGb = (rate: number): string => `${formatNumber(rate / 1e9)}GB/s`;

/** Why the model cannot give a tier back, and the key at fault. `memoryNs` is what its latency leaves to the memory. */
function objectionTo(
  tier: Tier,
  platform: Platform,
  memoryNs: number,
  walkNs = 0,
): [key: string, reason: string] | undefined {
  if (tier.memory < PAGE_BYTES || tier.memory > LIMITS.nodeMemoryBytes)
    return ['memory', `must be from 4KiB to ${formatSize(LIMITS.nodeMemoryBytes)}`];
  if (tier.latency > LONGEST_LATENCY_NS) return ['latency', 'is over the limit of 1ms'];
  if (memoryNs < 0) {
    const least = `${formatNumber(tier.latency - memoryNs)}ns`;
    const parts = `to ${walkNs > 0 ? 'walk the page table, ' : ''}miss the caches of ${platform.name}, cross the chip, and carry a line at ${inGb(tier.bandwidth)}`;
    return ['latency', `cannot be under ${least}, which it takes ${parts}; give the whole time of a load`];
  }
  // A scenario may use fewer cores than the machine was measured with.
  const preset = Object.values(platforms).find((each) => each.platform.name === platform.name)?.platform ?? platform;
  const cores = Math.max(platform.cores, preset.cores);
  const most = mostBandwidth({ ...platform, cores }, tier.latency - walkNs);
  if (tier.bandwidth <= most) return undefined;
  const reader = `${cores} cores of ${platform.name} can read at ${formatNumber(tier.latency)}ns`;
  return ['bandwidth', `is more than the ${inGb(most)} that ${reader}; give one socket's figure, or change "platform"`];
}

function checkNames(tiers: readonly Tier[], far: string | undefined, source: Source): void {
  const names = tiers.map(({ name }) => name);
  for (const [index, name] of names.entries()) {
    const path = ['topology', 'tiers', index, 'name'];
    if (names.indexOf(name) < index) throw errorAt(source, path, `two tiers are named "${name}"`);
    if (index > 0 && name === 'local') throw errorAt(source, path, 'only the first tier can be named "local"');
  }
  if (far !== undefined && !names.includes(far, 1))
    throw errorAt(source, ['topology', 'far'], unknownName('far tier', far, names.slice(1)));
}

function refuseKeysSetByTiers(source: Source): void {
  const { platform } = Object(source.data);
  const isGiven = (path: Path): boolean =>
    typeof platform === 'object' && path.reduce((at, key) => Object(at)[key], platform) !== undefined;
  const given = SET_BY_TIERS.find(isGiven);
  if (given !== undefined)
    throw errorAt(source, ['platform', ...given], 'on a server it follows from "topology.tiers": change the tier');
}

export function readServer(written: unknown, platform: Platform, source: Source): Server {
  const keys = typeof written === 'string' ? { kind: written } : written;
  const { tiers, far, walk, assumed = [] } = validate(serverKeys, keys, source, ['topology']);
  checkNames(tiers, far, source);
  refuseKeysSetByTiers(source);
  const [local, ...others] = tiers;
  const host = hostFor(platform, figuresOf(local, walk), walk === undefined);
  const devices = others.map((tier) => deviceFor(host, figuresOf(tier, walk)));
  for (const [index, { latencyNs }] of [host.ddr, ...devices.map(({ card }) => card)].entries()) {
    const [key, reason] = objectionTo(tiers[index], platform, latencyNs, walk) ?? [];
    if (key !== undefined && reason !== undefined) throw errorAt(source, ['topology', 'tiers', index, key], reason);
  }
  if (tiers.reduce((sum, { memory }) => sum + memory, 0) > LIMITS.nodeAddressBytes)
    throw errorAt(source, ['topology', 'tiers'], `hold more than the limit of ${LIMITS.nodeAddressBytes / GiB}GiB`);
  const lenders = others.toSorted((a, b) => Number(b.name === far) - Number(a.name === far));
  return {
    tiers: [local, ...lenders].map((tier) => ({ name: tier.name, ...figuresOf(tier) })),
    platforms: new Map(others.map(({ name }, index) => [name, devices[index]])),
    host,
    assumed,
    topology: (cluster) => {
      const socket = cluster.node(local.name, { memory: local.memory });
      // An empty platform of its own has the cluster ask for the node's settings, which come from `platforms`.
      const nodes = lenders.map(({ name, memory }) => cluster.node(name, { memory, lends: memory, platform: {} }));
      for (const node of nodes) cluster.connect(socket.pl.net, node.pl.net);
      cluster.borrow(socket, ...nodes);
    },
  };
}
