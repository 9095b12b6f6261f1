import { availableParallelism } from 'node:os';
import { filesOf, recipeOf } from '../../campaign/recipe.js';
import { InputError } from '../../input-error.js';
import type { Scenario } from '../../scenario/written.js';
import { type CheckOptions, type CheckResult, checkResult } from '../check.js';
import { checkFolder, record } from '../save.js';
import { checkOnly } from '../subject.js';
import { boundsOf, checkSearchable, doubtsAbout, untriedIn } from './bounds.js';
import { inapplicableIn } from './inapplicable.js';
import { journeysMissed } from './journeys.js';
import { MOST_HELD } from './order/choices.js';
import { prepare } from './prepare.js';
import { DEFAULT_MEMORY_BYTES, type Limits } from './search/course.js';
import { searchAll } from './search/search.js';
import { Crew } from './workers/crew.js';

export interface ProveOptions extends Omit<CheckOptions, 'runs' | 'strength'> {
  /** With false it also tries the orders that cannot matter, which shows that they do not. */
  readonly prune?: boolean;
  /** The messages that a link to a part of your own may hold back. By default 3. Fewer make far fewer states. */
  readonly hold?: number;
  /** The search stops after so many milliseconds, with no proof. */
  readonly forMs?: number;
  /** It stops too once its states take so much memory. By default 1 GiB. */
  readonly memoryBytes?: number;
}

/** What the command adds to the API's options. */
export interface ExhaustiveOptions extends ProveOptions, Pick<Limits, 'onProgress'> {
  readonly redis?: string;
  readonly set?: readonly string[];
}

/** What `prove` and `check --exhaustive` give. */
export interface ProofResult extends CheckResult {
  /** No run within the bounds breaks an invariant. */
  readonly proved: boolean;
  /** Each is a reason in words. The list is empty if it is proved. */
  readonly notProvedBecause: readonly string[];
  /** What the search took for granted, a sentence at a time. */
  readonly within: readonly string[];
  /** The same sentences, as one text. */
  readonly bounds: string;
  readonly states: number;
  /** Every state within the bounds was seen. That alone is no proof. */
  readonly complete: boolean;
  /** The kinds of migration that no run made, such as a page's coming home. Each is a sentence. */
  readonly notMigrated: readonly string[];
  /** The built-in invariants that go by the time, or are about something that the scenario does not have. */
  readonly inapplicable: readonly string[];
}

export async function checkExhaustively(
  scenario: Partial<Scenario> | string | undefined,
  options: ExhaustiveOptions,
): Promise<ProofResult> {
  const { protocol, defect, only, first, seed = 1, set, out, signal, onProgress, redis } = options;
  const { prune: prunes = true, forMs = Infinity, memoryBytes = DEFAULT_MEMORY_BYTES } = options;
  const { workers = availableParallelism(), hold = MOST_HELD.own } = options;
  for (const [name, count] of Object.entries({ workers, hold }))
    if (!Number.isInteger(count) || count < 1)
      throw new InputError(`${name} must be a whole number from 1, not ${count}`);
  for (const [name, amount] of Object.entries({ forMs, memoryBytes }))
    if (!(amount > 0)) throw new InputError(`${name} must be a number above 0, not ${amount}`);
  if (out !== undefined) checkFolder(out);
  const limits = { deadlineMs: performance.now() + forMs, memoryBytes, signal, onProgress };
  const given = typeof scenario === 'object' ? scenario : undefined;
  const recipe = recipeOf(typeof scenario === 'string' ? scenario : undefined, { set, case: options.case });
  const question = { protocol, defect, only, first, seed };
  const { plan, source, written, hasTaker } = await prepare(recipe, question, {}, given);
  checkOnly(plan, question);
  checkSearchable(plan);
  const isAlone = given !== undefined || (workers === 1 && redis === undefined);
  const crew = isAlone
    ? undefined
    : new Crew({ recipe, question, prunes, hold }, () => filesOf(written), { workers, redis });
  const setting = { plan, rules: { hasTaker, prunes, hold } };
  const searching = searchAll({ setting, question, limits, helpersFor: crew && ((lessons) => crew.helpers(lessons)) });
  const { evidence, breaches, states, complete, doubts } = await searching.finally(() => crew?.close());
  const findings = [];
  for (const breach of breaches) findings.push(await record({ ...breach, source }, question, out));
  const result = checkResult(evidence, findings);
  const notProvedBecause = [
    ...findings.map(({ invariant }) => `${invariant} is violated`),
    ...doubts,
    ...doubtsAbout(plan, result, only),
  ];
  const [within, untried] = [boundsOf(plan, setting.rules), untriedIn(plan)];
  return {
    proved: notProvedBecause.length === 0,
    notProvedBecause,
    ...result,
    ...(untried.length > 0 && { untried }),
    ...(signal?.aborted && { interrupted: true }),
    within,
    bounds: within.join('. '),
    states,
    complete,
    notMigrated: plan.processes.length > 0 ? journeysMissed(result.reached) : [],
    inapplicable: inapplicableIn(plan).filter((name) => result.exercised[name] === 0),
  };
}
