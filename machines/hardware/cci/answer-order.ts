import type { PageRequest } from '../messages.js';

/** Removes and returns the jobs that are done and may be answered: one with no id waits for every earlier such one. */
export function takeAnswerable<Job extends { readonly request: PageRequest; readonly isComplete: boolean }>(
  jobs: Job[],
): Job[] {
  const answerable: Job[] = [];
  let isBlocked = false;
  for (const job of jobs.splice(0)) {
    const keepsOrder = job.request.id === undefined;
    isBlocked ||= keepsOrder && !job.isComplete;
    (job.isComplete && !(keepsOrder && isBlocked) ? answerable : jobs).push(job);
  }
  return answerable;
}
