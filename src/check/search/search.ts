import { addEvidence, endsTheSearch, NO_EVIDENCE } from '../findings.js';
import type { Subject } from '../subject.js';
import type { Crew } from './crew.js';
import { EFFORT } from './effort.js';
import type { Failure, Outcome } from './jobs.js';
import type { Advice } from './steering.js';
import { NO_ADVICE, Steering } from './steering.js';

/** Fixed, since where a search stops must not depend on how many workers it has. */
const RUNS_A_TASK = 50;
const [UNSTEERED_TASKS, MOST_LAG] = [4, 256];
/** What a healthy run costs. */
const STEPS_A_RUN = 600;

export interface Bounds {
  readonly runs: number;
  /** By the wall clock, as `performance.now` gives it. */
  readonly deadlineMs: number;
  readonly signal: AbortSignal | undefined;
  readonly onProgress: ((runs: number, failures: number, share?: number) => void) | undefined;
}

/** Undefined if the signal comes first. */
function unlessAborted<Value>(work: Promise<Value>, signal: AbortSignal | undefined): Promise<Value | undefined> {
  return new Promise((resolve, reject) => {
    const abort = (): void => resolve(undefined);
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
}

/** How many tasks' outcomes steer a task. The rest may be under way beside it, however many workers there are. */
const informantsOf = (task: number): number =>
  task < UNSTEERED_TASKS ? 0 : task - Math.min(Math.max(UNSTEERED_TASKS - 1, task >> 2), MOST_LAG);

/**
 * Takes outcomes in the order of their runs, and shrinks the first failure of each invariant. A search for one
 * invariant, or for a seeded defect, ends with the task that finds it.
 */
export async function search(
  subject: Pick<Subject, 'question' | 'isGiven'>,
  crew: Pick<Crew, 'capacity' | 'perform' | 'stopsItself'>,
  { runs, deadlineMs, signal, onProgress }: Bounds,
): Promise<Pick<Outcome, 'evidence' | 'failures'>> {
  const { question, isGiven } = subject;
  const runsATask = isGiven ? 1 : RUNS_A_TASK;
  const underWay: Promise<Outcome>[] = [];
  const failures: Failure[] = [];
  const steering = new Steering();
  /** By the number of outcomes that they follow from. */
  const advice = new Map<number, Advice>([[0, NO_ADVICE]]);
  let evidence = NO_EVIDENCE;
  let [begun, ended, failingEffort, shrinkingLeft] = [0, 0, 0, EFFORT.shrinking];
  const isNews = ({ invariant }: Failure): boolean => !failures.some((known) => known.invariant === invariant);
  const isOver = (): boolean =>
    failures.some(({ invariant }) => endsTheSearch(question, invariant)) ||
    (!isGiven && failingEffort > EFFORT.failingSearch + evidence.runs * STEPS_A_RUN);

  function beginTasks(): void {
    for (; begun * runsATask < runs && underWay.length < crew.capacity; begun++) {
      const known = advice.get(isGiven ? 0 : informantsOf(begun));
      if (known === undefined) return;
      const firstRun = 1 + begun * runsATask;
      const forMs = deadlineMs < Infinity ? deadlineMs - performance.now() : undefined;
      underWay.push(
        crew.perform({
          kind: 'explore',
          firstRun,
          runs: Math.min(runsATask, runs + 1 - firstRun),
          advice: known,
          forMs,
        }),
      );
      // A task that is no longer wanted is rejected when the crew closes.
      underWay.at(-1)?.catch(() => {});
    }
  }

  async function shrinkAll(news: readonly Failure[]): Promise<Failure[]> {
    // `--strength` asks only whether anything is noticed.
    if (question.sabotage !== undefined) return [...news];
    const shrunk: Failure[] = [];
    for (const failure of news) {
      const effort = Math.max(shrinkingLeft / 2, EFFORT.leastShrinking);
      // Whoever asks for more runs will also wait longer for a short story.
      const spareEffort = Math.max(0, Math.min(runs, 2000) * STEPS_A_RUN + Math.min(shrinkingLeft, 0));
      const outcome = await unlessAborted(crew.perform({ kind: 'shrink', ...failure, effort, spareEffort }), signal);
      shrinkingLeft -= outcome?.effort ?? 0;
      shrunk.push(outcome?.failures[0] ?? failure);
    }
    return shrunk;
  }

  const startMs = performance.now();
  const shareDone = (): number =>
    Math.max(evidence.runs / runs, (performance.now() - startMs) / (deadlineMs - startMs));
  onProgress?.(0, 0, 0);
  while (!isOver() && !signal?.aborted && (evidence.runs === 0 || performance.now() < deadlineMs)) {
    beginTasks();
    const next = underWay.shift();
    const outcome = next && (await (crew.stopsItself ? next : unlessAborted(next, signal)));
    if (outcome === undefined) break;
    evidence = addEvidence(evidence, outcome.evidence);
    failingEffort += outcome.effort;
    if (!isGiven) advice.set(++ended, steering.learn(outcome.pioneers, evidence));
    if (ended > MOST_LAG) advice.delete(ended - MOST_LAG - 1);
    failures.push(...(await shrinkAll(outcome.failures.filter(isNews))));
    onProgress?.(evidence.runs, failures.length, shareDone());
  }
  return { evidence, failures };
}
