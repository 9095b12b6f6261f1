import type * as z from 'zod';
import type { Workload } from '../../machines/user/workload.js';

export interface WorkloadSetting {
  /** The path of a file that the scenario names. */
  resolve(file: string): string;
  /** Buffers that `remote` names: they must have their whole size before the timed part. */
  readonly remoteBuffers: readonly string[];
  /** The size of the platform's L2. */
  readonly cacheBytes: number;
  /** The scenario is run more than once, so a pipe must be kept. */
  readonly repeats: boolean;
  /** Runs when the command or API call is over, however it ends. */
  onClose(release: () => void): void;
}

/** A value of `workload.kind` in a scenario. */
export interface WorkloadKind<Keys = unknown> {
  readonly name: string;
  readonly description: string;
  /** A strict object of the workload's other keys. */
  readonly keys: z.ZodType<Keys>;
  /** Reads the workload's files, and throws `InputError` if they are bad. Its program may be run many times. */
  prepare(keys: Keys, setting: WorkloadSetting): Workload | Promise<Workload>;
}
