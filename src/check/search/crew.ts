import { setImmediate } from 'node:timers/promises';
import { openPool, type PoolFlags } from '../../campaign/pool.js';
import { filesOf, type Recipe } from '../../campaign/recipe.js';
import type { Question, Subject } from '../subject.js';
import { type Outcome, perform, type Task } from './jobs.js';
import type { runTask } from './run-task.js';

/** Whoever does a check's tasks. */
export interface Crew {
  /** How many tasks to keep in its hands. */
  readonly capacity: number;
  /** Its tasks hear the signal and the deadline themselves, and give what they have. Others' are left behind. */
  readonly stopsItself?: boolean;
  /** With a `question`, for that in place of the subject's own. */
  perform(task: Task, question?: Question): Promise<Outcome>;
  close(): Promise<void>;
}

export const thisThread = (subject: Subject, signal?: AbortSignal): Crew => ({
  capacity: 1,
  stopsItself: true,
  perform: async (task, question) => {
    await setImmediate();
    return perform(subject.asked(question), task, signal);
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
    perform: (task, asked = question) => pool.run<typeof runTask>('check', { recipe, question: asked, task }, files),
    close: () => pool.close(),
  };
}
