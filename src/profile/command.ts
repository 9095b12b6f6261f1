import { dirname } from 'node:path';
import { notify, showStatus } from '../campaign/progress.js';
import { checkOutputs, writeWhole } from '../files/output.js';
import { type AnswerOptions, profileRecording, withRecording } from './answer.js';
import { profileDamon } from './damon/command.js';
import { refuseRecordingOptions } from './library.js';
import { profileHtml } from './page.js';
import type { Answer } from './profile.js';
import { type ScheduleFlags, scheduleOf } from './recorder/schedule.js';
import { clearAbandoned } from './recorder/scratch.js';
import { profileReport } from './report.js';

export interface ProfileFlags extends ScheduleFlags, AnswerOptions {
  readonly out?: string;
  readonly html?: string;
  readonly json?: boolean;
}

/** A comparison takes long, so it shows its progress in a log too: a line for each stage, and for each run that ends. */
function progressFor({ local }: ProfileFlags): (doing: string) => void {
  const isLogged = local !== undefined && !process.stderr.isTTY;
  let shown = '';
  return (doing) => {
    const line = isLogged && !doing.includes(' of ') ? doing.split(',')[0] : doing;
    if (line !== shown) (isLogged ? notify : showStatus)(line);
    shown = line;
  };
}

async function show(flags: ProfileFlags, ask: (options: AnswerOptions) => Promise<Answer>): Promise<void> {
  const onProgress = progressFor(flags);
  const { profile, recording, survey } = await ask({ ...flags, onProgress }).finally(() => showStatus(''));
  console.log(flags.json ? JSON.stringify(profile, null, 2) : profileReport(profile));
  if (flags.html !== undefined) writeWhole(flags.html, profileHtml(profile, recording, survey.heat));
}

export async function profileFile(file: string, flags: ProfileFlags): Promise<void> {
  refuseRecordingOptions(flags);
  checkOutputs({ html: flags.html }, [file, flags.machine ?? file]);
  clearAbandoned(dirname(file));
  if (!profileDamon(file, flags)) await show(flags, (options) => profileRecording(file, options));
}

export async function profileCommand(command: readonly string[], flags: ProfileFlags): Promise<void> {
  const recording = { schedule: scheduleOf(flags), outputToStderr: flags.json === true, out: flags.out };
  checkOutputs({ html: flags.html, out: flags.out }, [...command, flags.machine ?? command[0]]);
  await show(flags, (options) =>
    withRecording(command, { ...options, ...recording }, (file, onOpen) => profileRecording(file, options, onOpen)),
  );
}
