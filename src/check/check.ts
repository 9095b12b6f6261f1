import { availableParallelism } from 'node:os';
import type { Exposure } from '../../properties/arbitraries/own-faults.js';
import { recipeOf, writtenIn } from '../campaign/recipe.js';
import { InputError } from '../input-error.js';
import type { Unwatched } from '../run/judging/inspections.js';
import { withFlags } from '../scenario/reading/flags.js';
import { loadSource } from '../scenario/reading/load.js';
import type { Scenario } from '../scenario/written.js';
import { type Source, sourceOf } from '../text/source.js';
import type { Protocol } from '../topology/parts.js';
import { type MachineCoverage, summarise } from './coverage.js';
import type { Evidence } from './findings.js';
import { checkFolder, confirmAfresh, type Finding, record } from './save.js';
import { pooled, thisThread } from './search/crew.js';
import { summariseMet } from './search/meetings.js';
import { type Bounds, search } from './search/search.js';
import { type Blow, sabotagesFor, strike } from './strength/strength.js';
import { Subject } from './subject.js';

export const GENERATED_RUNS = 2000;
/** A scenario of the user's may take seconds to run. */
const GIVEN_RUNS = 50;
/** One with no node takes milliseconds. */
const OWN_RUNS = 300;
/** For each of some hundreds of names. */
const STRENGTH_RUNS = 1000;

export interface CheckOptions {
  readonly protocol?: Protocol;
  /** A YAML or JSON scenario whose cluster, programs and events are run with your parts and invariants. */
  readonly case?: string;
  /** The name of a seeded defect to put in. */
  readonly defect?: string;
  /** The name of the one invariant to report. */
  readonly only?: string;
  /** Stop at the first violation of any invariant. */
  readonly first?: boolean;
  /** Also break each name of these machines in turn, or with `true` of all, and see whether anything notices. */
  readonly strength?: boolean | readonly string[];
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
  readonly set?: readonly string[];
  readonly onStruck?: (done: number, all: number) => void;
}

/** What `check` gives. */
export interface CheckResult {
  readonly runs: number;
  /** Delivered in all. */
  readonly messages: number;
  /** The first of each invariant, shrunk. */
  readonly violations: readonly Finding[];
  /** Only if Ctrl-C ended the command early. */
  readonly interrupted?: true;
  /** For each rare situation, the runs that reached it. */
  readonly reached: Readonly<Record<string, number>>;
  /** For each machine, how many of its transitions were taken, and which were missed. */
  readonly coverage: Readonly<Record<string, MachineCoverage>>;
  /** Only for generated programs: how many meetings of an act with a page or a loan were had, and which were not. */
  readonly meetings?: { readonly had: number; readonly missed: readonly string[] };
  /** For each invariant, the runs in which it had something to judge. With none, it has not been seen to hold. */
  readonly exercised: Readonly<Record<string, number>>;
  /** Only if it applies: for each invariant with `watch` alone, the user's own parts, whose messages it cannot see. */
  readonly unwatched?: Unwatched;
  /** Only if there are any: the faults of the user's own parts and links that no run could have. */
  readonly untried?: readonly Exposure[];
  /** Only if there are any: in words, the faults and features that are generated for other designs, but not for this. */
  readonly notGenerated?: readonly string[];
  /** Only if it was asked for, and the unbroken design passed. */
  readonly strength?: readonly Blow[];
}

export const checkResult = (
  { runs, messages, reached, exercised, taken, met, unwatched = {} }: Evidence,
  violations: readonly Finding[],
): CheckResult => ({
  runs,
  messages,
  violations,
  reached: Object.fromEntries(Object.entries(reached).sort(([a], [b]) => (a < b ? -1 : 1))),
  coverage: summarise(taken),
  ...(Object.keys(met).length > 0 && { meetings: summariseMet(met) }),
  exercised,
  ...(Object.keys(unwatched).length > 0 && { unwatched }),
});

const sourceToCheck = async (scenario: Partial<Scenario> | string | undefined): Promise<Source> =>
  typeof scenario === 'string' ? loadSource(scenario) : sourceOf(scenario ?? {});

export async function checkWith(
  scenario: Partial<Scenario> | string | undefined,
  options: CommandOptions,
): Promise<CheckResult> {
  const {
    protocol,
    defect,
    only,
    first,
    set,
    onStruck,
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
  const recipe = recipeOf(typeof scenario === 'string' ? scenario : undefined, { set, case: options.case });
  const source = await withFlags((await writtenIn(recipe)) ?? (await sourceToCheck(scenario)), recipe.flags);
  const subject = await Subject.of(source, { protocol, defect, only, first, seed });
  const machines = options.strength === true ? [] : options.strength || undefined;
  // A misspelt machine is refused before the search, not after it.
  if (machines !== undefined) await sabotagesFor(subject, machines);
  const givenRuns = subject.survey.hasNodes ? GIVEN_RUNS : OWN_RUNS;
  const runs =
    options.runs ??
    (forMs !== undefined ? Infinity : subject.isGiven ? givenRuns : machines ? STRENGTH_RUNS : GENERATED_RUNS);
  const crew =
    typeof scenario === 'object' || (workers === 1 && redis === undefined)
      ? thisThread(subject, signal)
      : await pooled(subject, recipe, { workers: options.workers, redis });
  try {
    const { evidence, failures } = await search(subject, crew, { runs, deadlineMs, signal, onProgress });
    const findings: Finding[] = [];
    // Only code can remember an earlier run, and only a module can be loaded afresh.
    if (source.module !== undefined && !signal?.aborted) await confirmAfresh(subject, recipe, failures);
    for (const { invariant, run, variation } of failures) {
      const example = {
        invariant,
        run,
        source: subject.scenarioWith(variation),
        generated: !subject.isGiven || undefined,
      };
      findings.push(await record(example, subject.question, out));
    }
    const { untried, notGenerated } = subject.survey;
    const result = {
      ...checkResult(evidence, findings),
      ...(untried.length > 0 && { untried }),
      ...(notGenerated.length > 0 && { notGenerated }),
    };
    if (machines === undefined || findings.length > 0) return result;
    const sabotages = await sabotagesFor(subject, machines, evidence);
    return { ...result, strength: await strike(subject, sabotages, crew, { runs: evidence.runs, signal, onStruck }) };
  } finally {
    await crew.close();
  }
}
