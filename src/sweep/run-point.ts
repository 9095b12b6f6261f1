import { type Recipe, relocated, sourceFrom } from '../campaign/recipe.js';
import type { FilePaths } from '../campaign/shared-files.js';
import type { RunResult } from '../run/result.js';
import { runSource } from '../run/run.js';
import { atPoint, type Point } from './axes.js';

export interface PointJob {
  readonly recipe: Recipe;
  readonly point: Point;
  readonly baseline: boolean;
}

export async function runPoint({ recipe, point, baseline }: PointJob, paths: FilePaths): Promise<RunResult> {
  const source = atPoint(await sourceFrom(recipe, paths), point, recipe.flags);
  return runSource(relocated(source, paths), { baseline });
}
