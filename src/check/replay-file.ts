import { dirname, relative, resolve, sep } from 'node:path';
import * as z from 'zod';
import { readText } from '../files/text.js';
import { InputError } from '../input-error.js';
import { LIMITS } from '../limits.js';
import { loadSource } from '../scenario/reading/load.js';
import { SCENARIO_VERSION } from '../scenario/schema.js';
import { validate } from '../scenario/validate.js';
import type { Source } from '../text/source.js';

const FORMAT = 'farpage-replay';
/** Version 2 changes only what an `order` and the policy `tpp` mean, so a file with neither is written as version 1. */
const REPLAY_VERSION = 2;
/** Stands for a part of a scenario that is code, and is taken from the module again. */
const FROM_MODULE = '(from the module)';

/** A replay file is JSON. Code is not saved: the file names its scenario's module, and loads that again. */
const replaySchema = z.strictObject({
  format: z.literal(FORMAT),
  version: z.literal([1, REPLAY_VERSION]),
  /** What the run broke when it was saved, and how. */
  invariant: z.string(),
  message: z.string(),
  story: z.array(z.string()),
  defect: z.string().optional(),
  /** Its programs were generated, so it is held to the bounds of a tiny run. */
  generated: z.literal(true).optional(),
  /** Both are relative to the replay file. */
  folder: z.string().optional(),
  module: z.string().optional(),
  /** An exhaustive search's order of delivery: at each step, which of the things that could happen next does. */
  order: z.array(z.string()).optional(),
  /** The steps that then repeat for ever, if what is broken is that something never happens. */
  loop: z.array(z.string()).optional(),
  scenario: z.looseObject({}),
});

type Saved = z.output<typeof replaySchema>;

export interface Replay
  extends Pick<Saved, 'invariant' | 'message' | 'story' | 'defect' | 'order' | 'loop' | 'generated'> {
  /** In an order of version 1, parts see time pass, and caches keep their lines. */
  readonly isOfVersion1?: boolean;
  readonly source: Source;
}

const isCode = (value: unknown): boolean =>
  typeof value === 'function' ||
  (typeof value === 'object' &&
    value !== null &&
    !Array.isArray(value) &&
    ['rank', 'warmth', 'watch', 'watchCluster', 'program', 'provide'].some(
      (key) => typeof Reflect.get(value, key) === 'function',
    ));

/** Whether any workload reads a file, so that the scenario's folder matters. */
const namesFiles = (data: unknown): boolean =>
  ((Reflect.get(Object(data), 'processes') ?? []) as { workload: object }[]).some(({ workload }) => 'file' in workload);

const namesTpp = (data: unknown): boolean => Object(Object(data).monitor).pages === 'tpp';

/** What version 1 called `tpp` is now `second-use`. */
const withOldTpp = (scenario: Saved['scenario']): Saved['scenario'] =>
  namesTpp(scenario) ? { ...scenario, monitor: { ...Object(scenario.monitor), pages: 'second-use' } } : scenario;

export function replayText({ source, ...finding }: Omit<Replay, 'isOfVersion1'>, file: string): string {
  const from = (path: string): string => relative(dirname(resolve(file)), resolve(path)).replaceAll(sep, '/') || '.';
  const saved: Saved = {
    format: FORMAT,
    version: finding.order === undefined && !namesTpp(source.data) ? 1 : REPLAY_VERSION,
    ...finding,
    folder: namesFiles(source.data) ? from(source.folder) : undefined,
    module: source.module && from(source.module),
    scenario: { version: SCENARIO_VERSION, ...Object(source.data) },
  };
  return `${JSON.stringify(saved, (_key, value) => (isCode(value) ? FROM_MODULE : value), 2)}\n`;
}

function withCode(saved: unknown, module: unknown, file: string): unknown {
  if (saved === FROM_MODULE && isCode(module)) return module;
  if (saved === FROM_MODULE)
    throw new InputError('the run had parts written in code, and no module has them now', { file });
  if (typeof saved !== 'object' || saved === null) return saved;
  const restored = Object.entries(saved).map(([key, value]) => [
    key,
    withCode(value, Reflect.get(Object(module), key), file),
  ]);
  return Array.isArray(saved) ? restored.map(([, value]) => value) : Object.fromEntries(restored);
}

export async function readReplay(file: string): Promise<Replay> {
  const text = readText(file, LIMITS.scenarioBytes);
  let head: { format?: unknown; version?: unknown };
  try {
    head = Object(JSON.parse(text));
  } catch (error) {
    throw new InputError(`not a replay file, or a damaged one: ${error instanceof Error ? error.message : error}`, {
      file,
    });
  }
  if (head.format !== FORMAT) throw new InputError(`not a replay file: it lacks "format": "${FORMAT}"`, { file });
  if (typeof head.version === 'number' && head.version > REPLAY_VERSION) {
    throw new InputError(
      `a newer farpage wrote it: it has version ${head.version} of the format, and this one reads version ${REPLAY_VERSION}`,
      { file },
    );
  }
  // Read again as YAML, which knows the line of each value and bounds the nesting.
  const whole = (await import('../scenario/reading/yaml.js')).yamlSource(text, file);
  const { invariant, message, story, defect, order, loop, generated, scenario, ...places } = validate(
    replaySchema,
    whole.data,
    whole,
  );
  const module = places.module === undefined ? undefined : await loadSource(resolve(dirname(file), places.module));
  const source: Source = {
    data: withCode(head.version === 1 ? withOldTpp(scenario) : scenario, module?.data, file),
    folder: resolve(dirname(file), places.folder ?? '.'),
    module: module?.module,
    placeOf: (path) => whole.placeOf(['scenario', ...path]),
  };
  return { invariant, message, story, defect, order, loop, generated, source, isOfVersion1: head.version === 1 };
}
