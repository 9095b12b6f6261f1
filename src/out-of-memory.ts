import { InputError } from './input-error.js';

const REFUSALS =
  /Array buffer allocation failed|Failed to allocate memory|could not allocate memory|JS heap out of memory/;

export const OUT_OF_MEMORY =
  'this computer is out of memory. That is no fault of the simulated system: allow farpage more ' +
  '(see ulimit -v, and NODE_OPTIONS=--max-old-space-size), or use a smaller scenario or fewer --workers';

function isOutOfMemory(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  return (
    REFUSALS.test(error.message) ||
    ['ENOMEM', 'ERR_WORKER_INIT_FAILED'].includes(Object(error).code) ||
    isOutOfMemory(error.cause)
  );
}

/** An allocation fails in whichever part happens to ask last, and that part is not to blame. */
export const unlessOutOfMemory = (error: unknown): unknown =>
  isOutOfMemory(error) ? new InputError(OUT_OF_MEMORY) : error;
