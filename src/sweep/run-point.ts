import { type Recipe, relocated, sourceFrom } from '../campaign/recipe.js';
import type { FilePaths } from '../campaign/shared-files.js';
import type { RunResult } from '../run/result.js';
import { runSource } from '../run/run.js';
import type { Source } from '../text/source.js';
import { atPoint, type Point } from './axes.js';

export interface PointJob {
  readonly recipe: Recipe;
  readonly point: Point;
  readonly baseline: boolean;
}

/** `source` is as the recipe's flags have changed it. */
export const runPointOf = (
  source: Source,
  { recipe, point, baseline }: PointJob,
  paths: FilePaths,
  signal?: AbortSignal,
): Promise<RunResult> => runSource(relocated(atPoint(source, point, recipe.flags), paths), { baseline }, signal);

export const runPoint = async (job: PointJob, paths: FilePaths): Promise<RunResult> =>
  runPointOf(await sourceFrom(job.recipe, paths), job, paths);
