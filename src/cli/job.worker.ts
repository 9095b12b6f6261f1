import { perform } from '../campaign/jobs.js';

/** All that a worker can be asked to do. */
const HANDLERS = {
  point: async () => (await import('../sweep/run-point.js')).runPoint,
  check: async () => (await import('../check/search/run-task.js')).runTask,
  exhaustive: async () => (await import('../check/exhaustive/workers/run-task.js')).runTask,
  replay: async () => (await import('../check/replay.js')).replayJob,
  profile: async () => (await import('../profile/library.js')).profileJob,
  strategy: async () => (await import('../profile/strategies/trial.js')).runTrial,
  cell: async () => (await import('../reproduce/run-cell.js')).runCell,
};

/** JSON both ways, as through Redis, so that a job cannot come to depend on what only threads can pass. */
export default async (task: string): Promise<string> => JSON.stringify(await perform(JSON.parse(task), HANDLERS));
