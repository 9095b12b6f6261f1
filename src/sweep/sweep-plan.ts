import { type Failure, failureOf, unwrap } from '../campaign/jobs.js';
import { PipeCopies } from '../campaign/pipe-copies.js';
import { filesOf, type Recipe, recipeOf, writtenIn } from '../campaign/recipe.js';
import type { SharedFiles } from '../campaign/shared-files.js';
import { InputError } from '../input-error.js';
import { packageVersion } from '../package.js';
import { type ScenarioFlags, withFlags } from '../scenario/reading/flags.js';
import { scenarioSchema } from '../scenario/schema.js';
import { validate } from '../scenario/validate.js';
import type { Scenario } from '../scenario/written.js';
import { type Source, sourceOf } from '../text/source.js';
import { type Axis, atPoint, axesOf, type Point, pointsOf, readAxes, refuseOverwriting } from './axes.js';
import type { SweepOptions } from './library.js';
import { pinnedIn, pinningHints } from './pinned.js';
import { digestOf, type Identity } from './rows.js';

export interface PlannedPoint {
  readonly point: Point;
  readonly files: SharedFiles;
  /** It is known to fail before it is run. */
  readonly failure?: Failure;
}

export interface SweepPlan {
  readonly recipe: Recipe;
  readonly source: Source;
  /** Another thread can make the same source from the recipe. One that was given as an object may hold code. */
  readonly isPortable: boolean;
  readonly baseline: boolean;
  readonly axes: readonly Axis[];
  readonly points: readonly PlannedPoint[];
  /** What to know before reading the rows. */
  readonly hints: readonly string[];
  identityWith(files: SharedFiles): Identity;
}

export interface SweepFlags extends ScenarioFlags {
  /** As `--vary` has them, or the values of each path. */
  readonly vary: readonly string[] | SweepOptions['vary'];
  readonly baseline?: boolean;
  readonly out?: string;
}

const holdsCode = (value: unknown): boolean =>
  typeof value === 'function' ||
  (typeof value === 'object' &&
    value !== null &&
    (![Object, Array, undefined].some((type) => value.constructor === type) || Object.values(value).some(holdsCode)));

/** Throws if no point could run, as when a path is misspelt. */
export async function planSweep(
  scenario: Partial<Scenario> | string | undefined,
  flags: SweepFlags,
): Promise<SweepPlan> {
  const axes = Array.isArray(flags.vary) ? await readAxes(flags.vary) : axesOf(flags.vary);
  const isPortable = typeof scenario !== 'object';
  const recipe = recipeOf(isPortable ? scenario : undefined, flags);
  const written = isPortable ? await writtenIn(recipe) : sourceOf(scenario);
  const hasOwnCode = !isPortable && holdsCode(scenario);
  if (hasOwnCode && flags.out !== undefined)
    throw new InputError(
      'with "out", give a scenario that holds code as its file, so that a later sweep can tell if it has changed',
    );
  const source = await withFlags(written, recipe.flags);
  refuseOverwriting(axes, source, flags);

  const { standIn } = new PipeCopies();
  const points: PlannedPoint[] = [];
  const pinned = new Set<string>();
  let anyIsSound = false;
  for (const point of pointsOf(axes)) {
    try {
      const changed = atPoint(source, point, flags);
      if (!anyIsSound) validate(scenarioSchema, changed.data, changed);
      points.push({ point, files: await filesOf(changed, standIn) });
      for (const name of pinnedIn(changed)) pinned.add(name);
      anyIsSound = true;
    } catch (error) {
      points.push({ point, files: {}, failure: failureOf(error) });
    }
  }
  if (!anyIsSound && points[0].failure !== undefined) unwrap({ failure: points[0].failure });

  const baseline = flags.baseline === true;
  // Comments, encodings and the name of the trace do not make another sweep. A module is known by its files.
  const data = written?.module === undefined && !hasOwnCode ? written?.data : 'module';
  const { platform, topology } = Object(source.data);
  const hardware = flags.machine !== undefined && { machine: [platform, topology], machineText: undefined };
  const digest = digestOf([data, { ...recipe.flags, trace: flags.trace !== undefined, ...hardware }]);
  const shared = { farpage: packageVersion(), baseline, scenario: digest, vary: digestOf(axes) };
  const identityWith = (files: SharedFiles): Identity => ({
    ...shared,
    files: digestOf(Object.values(files).map(({ sha256 }) => sha256)),
  });
  return {
    recipe,
    source,
    isPortable,
    baseline,
    axes,
    points,
    hints: pinningHints(axes, pinned, source),
    identityWith,
  };
}
