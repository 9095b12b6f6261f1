import * as z from 'zod';
import { MOST_CORES } from '../../machines/hardware/bursts.js';
import type { Platform } from '../../machines/hardware/platform.js';
import { GiB, LINE_BYTES, MiB, ms, us } from '../../machines/units.js';
import { A53_PREFETCH, A53_WRITE_STREAMING } from '../platforms/exanest.js';
import { platforms } from '../platforms/index.js';
import { CXL_X16, CZ120_PAIR, DDR5_CONTROLLER, DMA_ENGINE, turin } from '../platforms/servers.js';
import { oneOf } from '../text/choice.js';
import { bandwidth, frequency, positiveSize, size, time } from '../text/quantities.js';

const count = (most: number, least = 1): z.ZodNumber => z.int().min(least).max(most);
const cycles = z.number().min(0).max(1e6);
const some = <Shape extends z.ZodRawShape>(shape: Shape) => z.strictObject(shape).partial().optional();

/** `false`, or `true` for the preset's settings, or changes to them. */
const feature = <Shape extends z.ZodRawShape>(shape: Shape) =>
  z.preprocess(
    (written: boolean | null | z.input<ReturnType<typeof some<Shape>>>) =>
      written === true ? {} : written === false ? null : written,
    some(shape).nullable(),
  );

const cache = {
  size: positiveSize.refine((bytes) => bytes <= GiB, 'cannot be over 1GiB'),
  ways: count(1 << 15),
  replacement: z.enum(['lru', 'random']),
  latencyCycles: cycles,
};

const memory = {
  latency: time,
  bandwidth,
  conflict: time,
  controller: feature({
    queue: count(1 << 20),
    writeCost: z.number().min(1).max(1e3),
    turnaround: z.number().min(0).max(1e3),
    drain: time,
  }),
};

const names = Object.keys(platforms) as (keyof typeof platforms)[];

const isPowerOfTwo = (value: number, least: number, most: number): boolean =>
  value >= least && value <= most && Number.isInteger(Math.log2(value));

const changes = z.strictObject({
  extends: oneOf('platform', names).default('exanest'),
  clock: frequency.optional(),
  cores: count(MOST_CORES).optional(),
  cyclesPerInstruction: z.number().positive().max(1e3).optional(),
  outOfOrder: feature({ window: count(1 << 14), missBuffers: count(1024) }).optional(),
  pipeline: feature({ width: z.number().min(1).max(16), mispredictCycles: z.number().min(0).max(200) }).optional(),
  l1: some(cache),
  l2: some(cache),
  l3: feature({ ...cache, cores: count(MOST_CORES) }).optional(),
  tlb: some({
    entries: count(1 << 20),
    ways: count(1 << 15),
    walkCycles: cycles,
    coldWalkCycles: cycles,
    walkers: count(64, 0),
    inLatency: z.boolean(),
  }),
  prefetch: feature({
    streams: count(64),
    outstanding: count(256),
    interleaved: z.number().min(1).max(256),
    reachLines: count(63),
    trigger: count(64),
    crossesPages: z.boolean(),
  }).optional(),
  writeStreaming: feature({ l1Lines: count(1 << 20), l2Lines: count(1 << 20) }).optional(),
  storeMisses: count(1024).optional(),
  writeBuffers: count(1024).optional(),
  pageMoves: feature({ bandwidth, drain: time }).optional(),
  copier: feature({ channels: count(256, 0), bandwidth, descriptor: time, submit: time }).optional(),
  hotness: feature({
    unit: size.refine((bytes) => isPowerOfTwo(bytes, 256, 4 * MiB), 'must be a power of two from 256B to 4MiB'),
    counters: count(2 ** 24),
    epoch: time.refine((epochNs) => epochNs >= us(100), 'must be at least 100us'),
    threshold: count(2 ** 31),
    downsample: z.int().refine((oneIn) => isPowerOfTwo(oneIn, 1, 32_768), 'must be a power of two from 1 to 32768'),
    list: count(2 ** 24),
  }).optional(),
  chiplets: feature({
    cores: count(MOST_CORES),
    bandwidth,
    misses: count(1 << 20),
    quadrant: some({ chiplets: count(MOST_CORES), bandwidth }),
  }).optional(),
  cci: some({ latency: time, bandwidth }),
  ddr: some(memory),
  card: feature(memory).optional(),
  pl: some({
    latency: time,
    reads: count(1 << 16),
    writes: count(1 << 16),
    header: size,
    responseHeader: size,
    timeout: time.refine((timeNs) => timeNs >= 1e3, 'must be at least 1us'),
    retries: count(30, 0),
  }),
  switch: some({ latency: time, bandwidth }),
  link: some({ latency: time, bandwidth, buffer: size }),
});

/** A scenario writes the unit in the value; a `Platform` has it in the name. */
const UNIT_SUFFIXES = ['', 'Ns', 'Bytes', 'Hz'];

/** What a feature starts from, where a scenario switches it on and its preset has it off. */
const SWITCHED_ON: Readonly<Record<string, unknown>> = {
  prefetch: A53_PREFETCH,
  crossesPages: false,
  responseHeaderBytes: 0,
  writeStreaming: A53_WRITE_STREAMING,
  outOfOrder: turin.outOfOrder,
  pipeline: turin.pipeline,
  walkers: 0,
  inLatency: false,
  l3: turin.l3,
  pageMoves: turin.pageMoves,
  copier: DMA_ENGINE,
  hotness: { unitBytes: 4096, counters: 65_536, epochNs: ms(10), threshold: 8, downsample: 1, list: 4096 },
  chiplets: turin.chiplets,
  bandwidth: Infinity,
  bufferBytes: 0,
  card: CZ120_PAIR,
  controller: DDR5_CONTROLLER,
};

function changed<Settings extends object>(preset: Settings, written: object): Settings {
  const result = { ...preset } as Record<string, unknown>;
  for (const [key, value] of Object.entries(written)) {
    const name = UNIT_SUFFIXES.map((suffix) => key + suffix).find(
      (candidate) => candidate in preset || candidate in SWITCHED_ON,
    );
    if (name === undefined || value === undefined) continue;
    if (value === null) result[name] = false;
    else
      result[name] = typeof value === 'object' ? changed((result[name] || SWITCHED_ON[name]) as object, value) : value;
  }
  return result as Settings;
}

type Changes = z.output<typeof changes>;

function linkFor({ link }: Platform, written: Changes): Platform['link'] {
  if (link.bufferBytes === undefined) return link;
  if (written.link?.bandwidth !== undefined) return { ...link, bufferBytes: 0 };
  return written.card === null || written.card?.bandwidth !== undefined ? { ...link, bandwidth: CXL_X16 } : link;
}

function tlbFor({ tlb }: Platform, { walkCycles, coldWalkCycles }: NonNullable<Changes['tlb']>): Platform['tlb'] {
  if (tlb.walkers === undefined || (walkCycles ?? coldWalkCycles) === undefined) return tlb;
  return { ...tlb, inLatency: false, ...(coldWalkCycles !== undefined && { walkers: 0 }) };
}

/** The preset, less any mechanism that would override what the scenario sets. */
function baseFor(written: Changes): Platform {
  const { platform } = platforms[written.extends];
  const hasOneRate = platform.pipeline && written.cyclesPerInstruction !== undefined && written.pipeline === undefined;
  const [link, tlb] = [linkFor(platform, written), tlbFor(platform, written.tlb ?? {})];
  return { ...platform, link, tlb, ...(hasOneRate && { pipeline: false }) };
}

function resolve(written: Changes, context: z.RefinementCtx): Platform {
  const platform = changed(baseFor(written), written);
  const refuse = (key: string, message: string): void => context.addIssue({ code: 'custom', path: [key], message });
  for (const level of ['l1', 'l2', 'l3'] as const) {
    const shape = platform[level];
    if (!shape) continue;
    const { sizeBytes, ways } = shape;
    if (sizeBytes % (ways * LINE_BYTES) === 0) continue;
    refuse(level, `${sizeBytes} bytes do not divide into sets of ${ways} ways of ${LINE_BYTES} bytes`);
  }
  const { entries, ways } = platform.tlb;
  if (entries % ways !== 0) refuse('tlb', `${entries} entries do not divide into sets of ${ways} ways`);
  return platform;
}

type WrittenPlatform = keyof typeof platforms | z.input<typeof changes>;

/** A preset's name, or a preset with changes. */
export const platformSchema: z.ZodType<Platform, WrittenPlatform> = z
  .preprocess((written: WrittenPlatform) => (typeof written === 'string' ? { extends: written } : written), changes)
  .transform(resolve);
