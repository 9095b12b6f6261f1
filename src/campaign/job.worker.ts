import { perform } from './jobs.js';

/** JSON both ways, as through Redis, so that a job cannot come to depend on what only threads can pass. */
export default async (task: string): Promise<string> => JSON.stringify(await perform(JSON.parse(task)));
