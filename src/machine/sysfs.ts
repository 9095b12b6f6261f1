// Reads what Linux says of this computer. See Documentation/admin-guide/mm/numaperf.rst in its source.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { KiB, MiB } from '../../machines/units.js';
import { InputError } from '../input-error.js';
import { bytesOf, type CacheFacts, type Facts, type Figures, numbersIn, unlessEmpty } from './facts.js';

/** Any of these files may be missing, or closed to a container. */
function textAt(...path: string[]): string {
  try {
    return readFileSync(join(...path), 'utf8').trim();
  } catch {
    return '';
  }
}

const numbered = (folder: string, prefix: string): number[] =>
  (existsSync(folder) ? readdirSync(folder) : [])
    .filter((name) => new RegExp(`^${prefix}\\d+$`).test(name))
    .map((name) => Number(name.slice(prefix.length)))
    .sort((a, b) => a - b);

function bytesIn(meminfo: string): number | undefined {
  const [, kibibytes] = /MemTotal:\s*(\d+)/.exec(meminfo) ?? [];
  return kibibytes === undefined ? undefined : Number(kibibytes) * KiB;
}

/** The firmware's table gives each memory's figures from its nearest initiators. Class 1 counts only CPUs among them. */
function firmwareFigures(folder: string, nodes: readonly number[], name: string, scale: number): Figures | undefined {
  const rows = new Map<number, Map<number, number>>();
  for (const to of nodes) {
    const classes = ['access1', 'access0'].map((access) => join(folder, `node${to}`, access, 'initiators'));
    const initiators = classes.find((each) => Number(textAt(each, name)) > 0);
    if (initiators === undefined) continue;
    for (const from of numbered(initiators, 'node'))
      rows.set(from, new Map(rows.get(from)).set(to, scale * Number(textAt(initiators, name))));
  }
  return rows.size > 0 ? { rows, origin: 'the firmware' } : undefined;
}

function cacheOf(cpuFolder: string, level: number, threadsPerCore: number): CacheFacts | undefined {
  const folder = numbered(join(cpuFolder, 'cache'), 'index')
    .map((index) => join(cpuFolder, 'cache', `index${index}`))
    .find((each) => Number(textAt(each, 'level')) === level && textAt(each, 'type') !== 'Instruction');
  const [, digits, unit] = /^(\d+)(\w?)/.exec(folder === undefined ? '' : textAt(folder, 'size')) ?? [];
  if (folder === undefined || !(Number(digits) > 0)) return undefined;
  return {
    bytes: bytesOf(digits, unit),
    ways: Number(textAt(folder, 'ways_of_associativity')) || undefined,
    cores: Math.ceil(numbersIn(textAt(folder, 'shared_cpu_list')).length / threadsPerCore) || undefined,
  };
}

function processorOf(root: string, cpu: number): Facts {
  const folder = join(root, 'sys/devices/system/cpu', `cpu${cpu}`);
  const info = textAt(root, 'proc/cpuinfo');
  const threadsPerCore = numbersIn(textAt(folder, 'topology/thread_siblings_list')).length || 1;
  const mostHz = 1e3 * Number(textAt(folder, 'cpufreq/cpuinfo_max_freq'));
  const [l1, l2, l3] = [1, 2, 3].map((level) => cacheOf(folder, level, threadsPerCore));
  return {
    model: /^model name\s*: (.+)/m.exec(info)?.[1].trim(),
    clockHz: mostHz || 1e6 * Number(/^cpu MHz\s*: (.+)/m.exec(info)?.[1]) || undefined,
    ...{ threadsPerCore, l1, l2, l3 },
  };
}

/** The processor is that of the node `from`, or of the first that has one. */
export function readSysfs(from?: number, root = '/'): Facts {
  const online = numbersIn(textAt(root, 'sys/devices/system/cpu/online'));
  if (online.length === 0) {
    const instead = 'save the output of "mlc", "numactl -H" and "lscpu" on the server, and give those files';
    throw new InputError(`cannot read this computer, since it has no /sys/devices/system/cpu as Linux has: ${instead}`);
  }
  const folder = join(root, 'sys/devices/system/node');
  const nodes = numbered(folder, 'node');
  const each = <Value>(read: (own: string) => Value): Map<number, Value> =>
    new Map(nodes.map((node) => [node, read(join(folder, `node${node}`))]));
  // A kernel that is built without NUMA has no folder of nodes.
  const cpus = unlessEmpty(each((own) => numbersIn(textAt(own, 'cpulist')))) ?? new Map([[0, online]]);
  const bytes = unlessEmpty(each((own) => bytesIn(textAt(own, 'meminfo')) ?? 0));
  const total = bytesIn(textAt(root, 'proc/meminfo'));
  return {
    cpus,
    bytes: bytes ?? (total === undefined ? undefined : new Map([[0, total]])),
    distances: each((own) => new Map(numbersIn(textAt(own, 'distance')).map((distance, at) => [nodes[at], distance]))),
    latenciesNs: firmwareFigures(folder, nodes, 'read_latency', 1),
    bandwidths: firmwareFigures(folder, nodes, 'read_bandwidth', MiB),
    ...processorOf(root, cpus.get(from ?? -1)?.[0] ?? online[0]),
  };
}

/** The bytes that are free on a node, if Linux says. Its clean file pages can be had too. */
export function roomOn(node: number): number | undefined {
  const meminfo = textAt(`/sys/devices/system/node/node${node}/meminfo`) || textAt('/proc/meminfo');
  const sizes = [...meminfo.matchAll(/(?:MemFree|Inactive\(file\)):\s*(\d+)/g)].map(([, size]) => Number(size) * KiB);
  return sizes.length > 0 ? sizes.reduce((sum, size) => sum + size) : undefined;
}

/** Those of these hardware threads that this process may run on. */
export function allowedAmong(cpus: readonly number[]): number[] {
  const [, list] = /^Cpus_allowed_list:(.*)/m.exec(textAt('/proc/self/status')) ?? [];
  const allowed = new Set(list === undefined ? cpus : numbersIn(list));
  return cpus.filter((cpu) => allowed.has(cpu));
}
