import { loadSource } from '../scenario/load.js';
import { sourceOf } from '../scenario/source.js';
import { type Outcome, perform, type Task } from './jobs.js';
import { type Question, Subject } from './subject.js';

/** Data, never code: a scenario module is named, and loaded again where the job runs. */
export interface CheckJob {
  readonly file: string | undefined;
  readonly question: Question;
  readonly task: Task;
}

let latest: { readonly key: string; readonly subject: Promise<Subject> } | undefined;

const subjectOf = async ({ file, question }: CheckJob): Promise<Subject> =>
  Subject.of(file === undefined ? sourceOf({}) : await loadSource(file), question);

export default async function work(job: CheckJob): Promise<Outcome> {
  const key = JSON.stringify([job.file, job.question]);
  if (latest?.key !== key) latest = { key, subject: subjectOf(job) };
  return perform(await latest.subject, job.task);
}
