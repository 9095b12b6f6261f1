import { checkOutputs } from '../files/output.js';
import { InputError } from '../input-error.js';
import { type AnswerOptions, profileRecording, withRecording } from './answer.js';
import type { HeatProfile } from './damon/result.js';
import { studyFile } from './damon/study.js';
import { type ScheduleFlags, scheduleOf } from './recorder/schedule.js';
import type { Profile } from './result.js';

/** As the command's flags. `within` is a share, such as 0.1, and the times of a schedule are in nanoseconds. */
export interface ProfileOptions extends Omit<AnswerOptions, 'onProgress' | 'interruption'>, ScheduleFlags {
  /** A file to keep a command's recording in. */
  readonly out?: string;
  /** Kills a program that is being recorded, or stops the simulation, and makes the promise reject with its reason. */
  readonly signal?: AbortSignal;
}

export function refuseRecordingOptions(options: ProfileOptions): void {
  const stray = (['out', 'delay', 'for', 'window', 'every'] as const).find((key) => options[key] !== undefined);
  if (stray !== undefined) throw new InputError(`--${stray} is for a command that is to be recorded, not for a file`);
}

export const profileJob = async ({
  file,
  options,
}: {
  file: string;
  options: AnswerOptions;
}): Promise<Profile | HeatProfile> =>
  studyFile(file, options)?.profile ?? (await profileRecording(file, options)).profile;

async function analyse(file: string, { signal, ...options }: ProfileOptions): Promise<Profile | HeatProfile> {
  if (signal === undefined) return profileJob({ file, options });
  const { runAbortably } = await import('../campaign/abortable.js');
  return runAbortably<typeof profileJob>('profile', { file, options }, signal);
}

export async function profileOfTarget(
  target: string | readonly string[],
  options: ProfileOptions,
): Promise<Profile | HeatProfile> {
  const { within, out, machine } = options;
  if (within !== undefined && !(within >= 0)) throw new InputError(`within must be a share such as 0.1, not ${within}`);
  if (typeof target === 'string') {
    refuseRecordingOptions(options);
    return analyse(target, options);
  }
  if (!Array.isArray(target) || target.length === 0)
    throw new InputError("give a recording's file, or a command as a list such as ['./app', 'input']");
  checkOutputs({ out }, [...target, machine ?? target[0]]);
  const recording = { ...options, schedule: scheduleOf(options), outputToStderr: true };
  return withRecording(target, recording, (file) => analyse(file, options));
}
