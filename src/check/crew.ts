import { setImmediate } from 'node:timers/promises';
import { openPool, type PoolFlags } from '../campaign/pool.js';
import { filesOf, type Recipe } from '../campaign/recipe.js';
import { type Outcome, perform, type Task } from './jobs.js';
import type { Subject } from './subject.js';

/** Whoever does a check's tasks. */
export interface Crew {
  /** How many tasks to keep in its hands. */
  readonly capacity: number;
  perform(task: Task): Promise<Outcome>;
  close(): Promise<void>;
}

export const thisThread = (subject: Subject, signal?: AbortSignal): Crew => ({
  capacity: 1,
  perform: async (task) => {
    await setImmediate();
    return perform(subject, task, signal);
  },
  close: async () => {},
});

/** Threads, or workers on other machines. */
export async function pooled({ source, question }: Subject, recipe: Recipe, flags: PoolFlags): Promise<Crew> {
  const files = await filesOf(source);
  const pool = await openPool(flags);
  return {
    // No more, since a task that shrinks waits behind them.
    get capacity(): number {
      return 2 * pool.threads;
    },
    perform: (task) => pool.run('check', { recipe, question, task }, files),
    close: () => pool.close(),
  };
}
