import { type Handler, type JobData, type JobValue, unwrap } from './jobs.js';
import { ThreadPool } from './thread-pool.js';

/** A simulation never returns to the event loop, so only the end of its thread can stop it. */
export async function runAbortably<Handle extends Handler>(
  kind: string,
  data: JobData<Handle>,
  signal: AbortSignal,
): Promise<JobValue<Handle>> {
  signal.throwIfAborted();
  const pool = new ThreadPool(1);
  try {
    const reply = await pool.reply({ kind, data, paths: {} }, signal);
    signal.throwIfAborted();
    return unwrap<JobValue<Handle>>(reply);
  } finally {
    await pool.close();
  }
}
