import { InputError } from '../input-error.js';
import { unlessOutOfMemory } from '../out-of-memory.js';
import type { FilePaths } from './shared-files.js';

/** What a kind of job does. A job names its kind and brings plain data, never code. */
export type Handler = (data: never, paths: FilePaths) => unknown;
export type JobData<Handle extends Handler> = Parameters<Handle>[0];
export type JobValue<Handle extends Handler> = Awaited<ReturnType<Handle>>;

export interface Task {
  readonly kind: string;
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

export function failureOf(thrown: unknown): Failure {
  const error = unlessOutOfMemory(thrown);
  if (!(error instanceof Error)) return { badInput: false, message: String(error) };
  if (error.name === 'InputError') return { badInput: true, message: error.message };
  return { badInput: false, message: error.message, stack: (error.cause instanceof Error ? error.cause : error).stack };
}

export function unwrap<Value>(reply: Reply): Value {
  if (!('failure' in reply)) return reply.value as Value;
  const { badInput, message, stack } = reply.failure;
  throw badInput ? new InputError(message) : Object.assign(new Error(message), { stack });
}

export async function perform(
  { kind, data, paths }: Task,
  handlers: Readonly<Record<string, () => Promise<Handler>>>,
): Promise<Reply> {
  try {
    if (!Object.hasOwn(handlers, kind)) throw new InputError(`this farpage knows no job of the kind "${kind}"`);
    const handle = await handlers[kind]();
    return { value: await handle(data as never, paths) };
  } catch (error) {
    return { failure: failureOf(error) };
  }
}
