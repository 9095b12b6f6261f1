import { availableParallelism } from 'node:os';
import { recipeOf, writtenIn } from '../campaign/recipe.js';
import { InputError } from '../input-error.js';
import { loadSource } from '../scenario/load.js';
import { type Source, sourceOf } from '../scenario/source.js';
import type { Scenario } from '../scenario/written.js';
import type { Protocol } from '../topology/parts.js';
import { type MachineCoverage, summarise } from './coverage.js';
import { pooled, thisThread } from './crew.js';
import type { Evidence } from './findings.js';
import { checkFolder, type Finding, record } from './save.js';
import { type Bounds, search } from './search.js';
import { Subject } from './subject.js';

const GENERATED_RUNS = 2000;
/** A scenario of the user's may take seconds to run. */
const GIVEN_RUNS = 50;

export interface CheckOptions {
  readonly protocol?: Protocol;
  /** The name of a seeded defect to put in. */
  readonly defect?: string;
  /** The name of the one invariant to report. */
  readonly only?: string;
  readonly runs?: number;
  readonly seed?: number;
  /** The folder for replay files. Without it none is written. */
  readonly out?: string;
  /** By default one for each core. A scenario given as an object is checked on the calling thread. */
  readonly workers?: number;
  /** Ends the search, which then reports what it has found. */
  readonly signal?: AbortSignal;
}

/** What the command adds to the API's options. */
export interface CommandOptions extends CheckOptions {
  readonly forMs?: number;
  readonly onProgress?: Bounds['onProgress'];
  readonly redis?: string;
}

export interface CheckResult {
  readonly runs: number;
  /** Delivered in all. */
  readonly messages: number;
  /** The first of each invariant, shrunk. */
  readonly violations: readonly Finding[];
  /** For each rare situation, the runs that reached it. */
  readonly reached: Readonly<Record<string, number>>;
  readonly coverage: Readonly<Record<string, MachineCoverage>>;
}

export const checkResult = (
  { runs, messages, reached, taken }: Evidence,
  violations: readonly Finding[],
): CheckResult => ({
  runs,
  messages,
  violations,
  reached: Object.fromEntries(Object.entries(reached).sort(([a], [b]) => (a < b ? -1 : 1))),
  coverage: summarise(taken),
});

export const sourceToCheck = async (scenario: Partial<Scenario> | string | undefined): Promise<Source> =>
  typeof scenario === 'string' ? loadSource(scenario) : sourceOf(scenario ?? {});

export async function checkWith(
  scenario: Partial<Scenario> | string | undefined,
  options: CommandOptions,
): Promise<CheckResult> {
  const {
    protocol,
    defect,
    only,
    seed = 1,
    out,
    signal,
    forMs,
    onProgress,
    redis,
    workers = availableParallelism(),
  } = options;
  for (const [name, count] of Object.entries({ runs: options.runs ?? 1, workers })) {
    if (!Number.isInteger(count) || count < 1)
      throw new InputError(`${name} must be a whole number from 1, not ${count}`);
  }
  if (out !== undefined) checkFolder(out);
  const deadlineMs = performance.now() + (forMs ?? Infinity);
  const recipe = recipeOf(typeof scenario === 'string' ? scenario : undefined);
  const source = (await writtenIn(recipe)) ?? (await sourceToCheck(scenario));
  const subject = await Subject.of(source, { protocol, defect, only, seed });
  const runs = options.runs ?? (forMs !== undefined ? Infinity : subject.isGiven ? GIVEN_RUNS : GENERATED_RUNS);
  const crew =
    typeof scenario === 'object' || (workers === 1 && redis === undefined)
      ? thisThread(subject, signal)
      : await pooled(subject, recipe, { workers: options.workers, redis });
  try {
    const { evidence, failures } = await search(subject, crew, { runs, deadlineMs, signal, onProgress });
    const findings: Finding[] = [];
    for (const { invariant, run, variation } of failures) {
      findings.push(await record({ invariant, run, source: subject.scenarioWith(variation) }, subject.question, out));
    }
    return checkResult(evidence, findings);
  } finally {
    await crew.close();
  }
}

/**
 * Looks for a run that breaks an invariant. A scenario with processes is kept, and gets random faults and delays.
 * One without, or none, gets generated programs on a tiny cluster too.
 */
export const check = (scenario?: Partial<Scenario> | string, options: CheckOptions = {}): Promise<CheckResult> =>
  checkWith(scenario, options);
