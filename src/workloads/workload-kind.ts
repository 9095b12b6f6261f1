import type * as z from 'zod';
import type { Workload } from '../../machines/user/workload.js';
import type { Check } from '../../properties/invariant.js';

export interface WorkloadSetting {
  /** The path of a file that the scenario names. */
  resolve(file: string): string;
  /** Buffers that `remote` names: they must have their whole size before the timed part. */
  readonly remoteBuffers: readonly string[];
  /** The size of the platform's last level of cache. */
  readonly cacheBytes: number;
  /** The scenario is run more than once, so a pipe must be kept. */
  readonly repeats: boolean;
  /** Runs when the command or API call is over, however it ends. */
  onClose(release: () => void): void;
}

/** A workload whose program depends on the last level of cache, which may be another on its node. */
export interface FittedWorkload extends Workload {
  programFor(cacheBytes: number): Workload['program'];
}

/** A value of `workload.kind` in a scenario. Its name and its schema make its type in a `StrictScenario`. */
export interface WorkloadKind<Name extends string, Keys extends z.ZodType> {
  readonly name: Name;
  readonly description: string;
  /** A strict object of the workload's other keys. */
  readonly keys: Keys;
  /** Rules that only a scenario with such a workload is held to. */
  readonly invariants?: readonly Check[];
  /** Reads the workload's files, and throws `InputError` if they are bad. Its program may be run many times. */
  prepare(keys: z.output<Keys>, setting: WorkloadSetting): Workload | Promise<Workload>;
}
