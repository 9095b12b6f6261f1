import type { Accesses } from '../../../machines/hardware/accesses.js';
import type { Operation, ProgramHost } from '../../../machines/user/workload.js';
import type { Steps } from './recorder.js';

/**
 * Turns a computation into a program's operations: the accesses between two allocations make one thread, which
 * computes as the core asks for more. Returns the computation's result and the time that its threads took.
 */
export function* asOperations<Result>(
  host: ProgramHost,
  steps: Steps<Result>,
  timed: boolean,
): Generator<Operation, { result: Result; elapsedNs: number }, undefined> {
  let next = steps.next();
  let elapsedNs = 0;
  let failure: { error: unknown } | undefined;

  function* thread(): Generator<Accesses> {
    try {
      for (; !next.done && !('op' in next.value); next = steps.next()) yield* next.value;
    } catch (error) {
      // It is the program that failed, not the core that is running this thread.
      failure = { error };
    }
  }

  while (!next.done) {
    if ('op' in next.value) {
      yield next.value;
      next = steps.next();
    } else {
      const startNs = host.nowNs();
      yield { op: 'run', threads: [thread()], timed };
      if (failure !== undefined) throw failure.error;
      elapsedNs += host.nowNs() - startNs;
    }
  }
  return { result: next.value, elapsedNs };
}
