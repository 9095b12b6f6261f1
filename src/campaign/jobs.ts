import { InputError } from '../input-error.js';
import type { FilePaths } from './shared-files.js';

/** All that a worker can be asked to do. A job names one of these and brings plain data, never code. */
const HANDLERS = {
  point: async () => (await import('./sweep/run-point.js')).runPoint,
  check: async () => (await import('../check/search/run-task.js')).runTask,
  cell: async () => (await import('../reproduce/run-cell.js')).runCell,
};

export type JobKind = keyof typeof HANDLERS;
type Handler<Kind extends JobKind> = Awaited<ReturnType<(typeof HANDLERS)[Kind]>>;
export type JobData<Kind extends JobKind> = Parameters<Handler<Kind>>[0];
export type JobValue<Kind extends JobKind> = Awaited<ReturnType<Handler<Kind>>>;

export interface Task {
  readonly kind: JobKind;
  readonly data: unknown;
  readonly paths: FilePaths;
}

export interface Failure {
  /** The user's input is at fault, not farpage or a component. */
  readonly badInput: boolean;
  readonly message: string;
  readonly stack?: string;
}

export type Reply = { readonly value: unknown } | { readonly failure: Failure };

/** The pool itself is lost, so the campaign stops. */
export class PoolError extends InputError {}

export function failureOf(error: unknown): Failure {
  if (!(error instanceof Error)) return { badInput: false, message: String(error) };
  if (error.name === 'InputError') return { badInput: true, message: error.message };
  return { badInput: false, message: error.message, stack: (error.cause instanceof Error ? error.cause : error).stack };
}

export function unwrap<Kind extends JobKind>(reply: Reply): JobValue<Kind> {
  if (!('failure' in reply)) return reply.value as JobValue<Kind>;
  const { badInput, message, stack } = reply.failure;
  throw badInput ? new InputError(message) : Object.assign(new Error(message), { stack });
}

export async function perform({ kind, data, paths }: Task): Promise<Reply> {
  try {
    if (!Object.hasOwn(HANDLERS, kind)) throw new InputError(`this farpage knows no job of the kind "${kind}"`);
    const handle: (data: never, paths: FilePaths) => unknown = await HANDLERS[kind]();
    return { value: await handle(data as never, paths) };
  } catch (error) {
    return { failure: failureOf(error) };
  }
}
