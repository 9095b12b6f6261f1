import { setImmediate } from 'node:timers/promises';
import { packageFile } from '../package.js';
import type { CheckJob } from './check.worker.js';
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

export async function threads({ question }: Subject, file: string | undefined, workers: number): Promise<Crew> {
  const { Piscina } = await import('piscina');
  const pool = new Piscina<CheckJob, Outcome>({
    filename: packageFile('dist/check.worker.js'),
    minThreads: workers,
    maxThreads: workers,
  });
  return { capacity: 2 * workers, perform: (task) => pool.run({ file, question, task }), close: () => pool.destroy() };
}
