import { addTaken } from './coverage.js';
import type { Crew } from './crew.js';
import { COMPONENT_FAULT, type Evidence } from './findings.js';
import type { Failure, Outcome } from './jobs.js';
import type { Question, Subject } from './subject.js';

/** Fixed, since where a search stops must not depend on how many workers it has. */
const RUNS_A_TASK = 50;

export interface Bounds {
  readonly runs: number;
  /** By the wall clock, as `performance.now` gives it. */
  readonly deadlineMs: number;
  readonly signal: AbortSignal | undefined;
  readonly onProgress: ((runs: number, failures: number) => void) | undefined;
}

export function addEvidence(sum: Evidence, more: Evidence): Evidence {
  const reached = { ...sum.reached };
  for (const [situation, runs] of Object.entries(more.reached)) reached[situation] = (reached[situation] ?? 0) + runs;
  return {
    runs: sum.runs + more.runs,
    messages: sum.messages + more.messages,
    reached,
    taken: addTaken(sum.taken, more.taken),
  };
}

export const isWanted = ({ only }: Question, invariant: string): boolean =>
  only === undefined || invariant === only || invariant === COMPONENT_FAULT;

export const endsTheSearch = ({ only, defect }: Question, invariant: string): boolean =>
  only !== undefined || defect !== undefined || invariant === COMPONENT_FAULT;

/** Undefined if the signal comes first. */
function unlessAborted(work: Promise<Outcome>, signal: AbortSignal | undefined): Promise<Outcome | undefined> {
  return new Promise((resolve, reject) => {
    const abort = (): void => resolve(undefined);
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
}

/**
 * Takes outcomes in the order of their runs, and shrinks the first failure of each invariant. A search for one
 * invariant, or for a seeded defect, ends with the task that finds it.
 */
export async function search(
  subject: Subject,
  crew: Crew,
  { runs, deadlineMs, signal, onProgress }: Bounds,
): Promise<Outcome> {
  const { question } = subject;
  const runsATask = subject.isGiven ? 1 : RUNS_A_TASK;
  const underWay: Promise<Outcome>[] = [];
  const failures: Failure[] = [];
  let evidence: Evidence = { runs: 0, messages: 0, reached: {}, taken: {} };
  let firstRun = 1;
  const isNews = ({ invariant }: Failure): boolean =>
    isWanted(question, invariant) && !failures.some((known) => known.invariant === invariant);
  const isOver = (): boolean => failures.some(({ invariant }) => endsTheSearch(question, invariant));

  while (!isOver() && !signal?.aborted && (evidence.runs === 0 || performance.now() < deadlineMs)) {
    for (; firstRun <= runs && underWay.length < crew.capacity; firstRun += runsATask) {
      underWay.push(crew.perform({ kind: 'explore', firstRun, runs: Math.min(runsATask, runs + 1 - firstRun) }));
      // A task that is no longer wanted is rejected when the crew closes.
      underWay.at(-1)?.catch(() => {});
    }
    const next = underWay.shift();
    const outcome = next && (await unlessAborted(next, signal));
    if (outcome === undefined) break;
    evidence = addEvidence(evidence, outcome.evidence);
    const shrink = async (failure: Failure): Promise<Failure> =>
      (await unlessAborted(crew.perform({ kind: 'shrink', ...failure }), signal))?.failures[0] ?? failure;
    failures.push(...(await Promise.all(outcome.failures.filter(isNews).map(shrink))));
    onProgress?.(evidence.runs, failures.length);
  }
  return { evidence, failures };
}
