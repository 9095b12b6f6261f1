import { readFileSync } from 'node:fs';
import { createContext, Script } from 'node:vm';
import type { Pacer } from '../engine/simulation.js';

/** A step of a check's small clusters takes microseconds. */
export const STEP_LIMIT_MS = 2000;
/** One of a whole program's may take seconds. */
export const LONG_STEP_LIMIT_MS = 60_000;
/** No step begins later into a slice than this share of the limit. */
const SLICE = 1 / 8;
/** A step that had the processor for this share of the limit was not merely kept waiting. */
const CONVICTING = 1 / 2;
/** The limit's multiple at each try. The last is believed in any case: a step that blocks for ever uses no processor. */
const PATIENCE = [1, 2, 4];

let sandbox: { readonly script: Script; readonly context: { work?: () => void } } | undefined;

/** Only a script's timeout can stop code that never yields, and it does so on any thread. */
function finishesWithin(timeoutMs: number, work: () => void): boolean {
  sandbox ??= { script: new Script('work()'), context: createContext({}) };
  const { script, context } = sandbox;
  context.work = work;
  try {
    script.runInContext(context, { timeout: Math.ceil(timeoutMs), displayErrors: false });
    return true;
  } catch (error) {
    if (Object(error).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return false;
    throw error;
  } finally {
    context.work = undefined;
  }
}

/** This thread's where Linux tells it, and else that of all threads. */
function processorMs(): number {
  try {
    return Number.parseInt(readFileSync('/proc/thread-self/schedstat', 'latin1'), 10) / 1e6;
  } catch {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1000;
  }
}

/** Stops a single step that outlasts the limit. A run of any length goes on, a slice at a time. */
export class StepLimit implements Pacer {
  /** It stopped a step that had little of the processor, so a busy or suspended machine may be to blame. */
  isInDoubt = false;
  hasStopped = false;

  constructor(
    private readonly limitMs = STEP_LIMIT_MS,
    private readonly patience = 1,
  ) {}

  repeat(step: () => boolean): boolean {
    const { limitMs, patience } = this;
    let hasMore = true;
    const slice = (): void => {
      const endMs = performance.now() + SLICE * limitMs;
      do hasMore = step();
      while (hasMore && performance.now() < endMs);
    };
    while (hasMore) {
      const usedMs = processorMs();
      if (finishesWithin((SLICE + patience) * limitMs, slice)) continue;
      this.hasStopped = true;
      this.isInDoubt = processorMs() - usedMs < CONVICTING * limitMs;
      return false;
    }
    return true;
  }
}

/**
 * `attempt` builds a world, gives its engine the pacer, and runs it. A stopped step cannot be resumed, so one that
 * is in doubt is tried again from the start, with more time.
 */
export function withStepLimit<Result>(attempt: (pacer: StepLimit) => Result, limitMs = STEP_LIMIT_MS): Result {
  for (const patience of PATIENCE.slice(0, -1)) {
    const limit = new StepLimit(limitMs, patience);
    try {
      const result = attempt(limit);
      if (!limit.isInDoubt) return result;
    } catch (error) {
      if (!limit.isInDoubt) throw error;
    }
  }
  return attempt(new StepLimit(limitMs, PATIENCE.at(-1)));
}
