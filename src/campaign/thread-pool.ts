import { pathToFileURL } from 'node:url';
import { Piscina } from 'piscina';
import { packageFile } from '../package.js';
import { failureOf, type Handler, type JobData, type JobValue, type Reply, type Task, unwrap } from './jobs.js';
import type { Pool } from './pool.js';
import { locate, type SharedFiles } from './shared-files.js';

export class ThreadPool implements Pool {
  readonly capacity: number;
  private readonly piscina: Piscina<string, string>;

  constructor(readonly threads: number) {
    this.capacity = 2 * threads;
    this.piscina = new Piscina({
      filename: pathToFileURL(packageFile('dist/job.worker.js')).href,
      minThreads: 0,
      maxThreads: threads,
      // A thread that has been warmed up is worth keeping.
      idleTimeout: 600_000,
    });
    // An error that a user's module throws between jobs ends its thread, and the next job gets a new one.
    this.piscina.on('error', () => undefined);
  }

  /** A thread that dies, as of too little memory, fails its own job only. */
  async reply(task: Task, signal?: AbortSignal): Promise<Reply> {
    try {
      return JSON.parse(await this.piscina.run(JSON.stringify(task), { signal }));
    } catch (error) {
      return { failure: failureOf(error) };
    }
  }

  async run<Handle extends Handler>(
    kind: string,
    data: JobData<Handle>,
    files: SharedFiles = {},
  ): Promise<JobValue<Handle>> {
    return unwrap<JobValue<Handle>>(await this.reply({ kind, data, paths: await locate(files, '.') }));
  }

  close(): Promise<void> {
    return this.piscina.destroy();
  }
}
