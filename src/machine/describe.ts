// `farpage machine` as a function: from files, or from this computer, to a scenario with no processes.
import { MiB } from '../../machines/units.js';
import { InputError } from '../input-error.js';
import { withPlan } from '../scenario/plan.js';
import { unknownName } from '../text/choice.js';
import { sourceOf } from '../text/source.js';
import { type Facts, nodesOf } from './facts.js';
import type { CoreShape } from './measure/core-shape.js';
import { measure } from './measure/measure.js';
import { coresOf, guessedKeysOf, PRESET_NAMES, platformOf, presetFor, type WrittenPlatform } from './processor.js';
import { readReports } from './reports/read-reports.js';
import { readSysfs } from './sysfs.js';
import { farOf, originOf, type Tier, tiersOf } from './tiers.js';
import { inGigabytes, inNanoseconds, inUnits } from './units.js';

export interface MachineOptions {
  readonly from?: number;
  readonly measure?: boolean;
  readonly preset?: string;
  readonly onProgress?: (doing: string) => void;
}

export interface Description {
  /** What it is, and where its figures come from. */
  readonly heading: readonly string[];
  readonly tiers: readonly Tier[];
  /** By the platform's keys. */
  readonly guesses: Readonly<Record<string, string>>;
  readonly scenario: {
    readonly platform: WrittenPlatform;
    readonly topology: {
      readonly kind: 'server';
      readonly tiers: readonly Readonly<Record<string, string>>[];
      readonly far: string;
      readonly walk?: string;
      readonly assumed: readonly string[];
    };
  };
}

function assumptionsOf({ name, node, assumed }: Tier): string[] {
  if (node === undefined)
    return [`No far memory was found, so the tier "${name}" is a typical CXL card, and not a real one.`];
  return Object.entries(assumed).map(([key, basis]) => `The ${key} of the tier "${name}" is a guess: ${basis}.`);
}

function headingOf(facts: Facts, from: number): string[] {
  const origins = Object.entries({ Latencies: facts.latenciesNs, Bandwidths: facts.bandwidths });
  return [
    `${facts.model ?? 'A server'}, as the cores of node ${from} see it.`,
    ...origins.flatMap(([what, figures]) => (figures === undefined ? [] : `${what} are from ${figures.origin}.`)),
  ];
}

const withKeys = (platform: WrittenPlatform, keys: WrittenPlatform): WrittenPlatform => {
  const changes = Object.entries(keys).map(([key, value]) => [
    key,
    typeof value === 'object' ? { ...Object(platform[key]), ...value } : value,
  ]);
  return { ...platform, ...Object.fromEntries(changes) };
};

export function describe(facts: Facts, from: number, core?: CoreShape): Description {
  const assumed = [...(facts.notes ?? [])];
  const missing = (facts.nodeCount ?? 0) - nodesOf(facts).length;
  if (missing > 0) assumed.push(`Of the machine's ${facts.nodeCount} nodes, the files leave out ${missing}.`);
  const cores = coresOf(facts, from, assumed);
  const tiers = tiersOf(facts, from, cores);
  assumed.push(...tiers.flatMap(assumptionsOf));
  if ([facts.latenciesNs, facts.bandwidths].some((figures) => figures?.origin === 'the firmware'))
    assumed.push("The firmware's figures are nominal, and are taken as they stand; --measure finds the real ones.");
  const platform = withKeys(platformOf(facts, cores, tiers, assumed), core?.keys ?? {});
  const { name } = presetFor(facts);
  if (core === undefined)
    assumed.push(...['width', 'window', 'TLB'].map((part) => `The core's ${part} is that of the preset ${name}.`));
  const written = tiers.map(({ name, memory, latency, bandwidth }) => ({
    name,
    memory: inUnits(Math.max(Math.floor(memory / MiB), 1) * MiB),
    latency: inNanoseconds(latency),
    bandwidth: inGigabytes(bandwidth),
  }));
  const walk = core && { walk: inNanoseconds(core.walkNs) };
  const topology = { kind: 'server', tiers: written, far: farOf(tiers).name, ...walk, assumed } as const;
  const guesses = guessedKeysOf(facts, from, platform, core !== undefined);
  return { heading: headingOf(facts, from), tiers, guesses, scenario: { platform, topology } };
}

/** A file that farpage would refuse is not written. */
async function checked(description: Description): Promise<Description> {
  try {
    return await withPlan(sourceOf(description.scenario), false, () => description);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const hint = /latency/.test(error.reason) ? '. Without root, mlc leaves the prefetchers on: run "mlc -e -r"' : '';
    throw new InputError(`the machine's figures cannot be right: ${error.reason}${hint}`);
  }
}

export async function describeMachine(files: readonly string[], options: MachineOptions = {}): Promise<Description> {
  if (options.measure && files.length > 0)
    throw new InputError('--measure probes this computer, and files describe another: give one or the other');
  const { preset } = options;
  if (preset !== undefined && !PRESET_NAMES.includes(preset))
    throw new InputError(`--preset: ${unknownName('server preset', preset, PRESET_NAMES)}`);
  const facts = { ...(files.length > 0 ? readReports(files) : readSysfs(options.from)), preset };
  const from = originOf(facts, options.from);
  if (!options.measure) return checked(describe(facts, from));
  const measured = await measure(facts, from, options.onProgress ?? ((): void => {}));
  return checked(describe(measured.facts, from, measured.core));
}
