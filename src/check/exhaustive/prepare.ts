import { type Recipe, writtenIn } from '../../campaign/recipe.js';
import type { FilePaths } from '../../campaign/shared-files.js';
import { type Plan, withPlan } from '../../scenario/plan.js';
import { withFlags } from '../../scenario/reading/flags.js';
import type { Scenario } from '../../scenario/written.js';
import { type Source, sourceOf } from '../../text/source.js';
import { withDefect } from '../play.js';
import { type Question, sourceAsked } from '../subject.js';
import { type Bounded, bounded } from './bounds.js';

export interface Prepared extends Bounded {
  readonly plan: Plan;
  /** Before it was bounded. */
  readonly written: Source;
}

export async function prepare(
  recipe: Recipe,
  question: Question,
  paths: FilePaths,
  given: Partial<Scenario> = {},
): Promise<Prepared> {
  const written = await withFlags((await writtenIn(recipe, paths)) ?? sourceOf(given), recipe.flags);
  const { source: asBounded, hasTaker } = await bounded(written, question.seed);
  const source = sourceAsked(asBounded, question);
  // A script holds no file open, so its plan may be kept.
  return withPlan(source, true, (plan) => ({ written, source, hasTaker, plan: withDefect(plan, question.defect) }));
}
