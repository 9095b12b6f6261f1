import type { Command } from 'commander';
import { notify } from '../../campaign/progress.js';
import { checkOutputs } from '../../files/output.js';
import { InputError } from '../../input-error.js';
import { type ScheduleFlags, scheduleOf } from '../../profile/recorder/schedule.js';
import { examples } from '../options.js';
import { splitAtDashes, withSchedule } from '../recording-options.js';

async function recordCommand(words: readonly string[], flags: ScheduleFlags & { readonly out: string }): Promise<void> {
  const { before, command } = splitAtDashes(words);
  if (before.length > 0 || command.length === 0)
    throw new InputError('put the command after "--", as in: farpage record --out app.rec -- ./app args');
  const schedule = scheduleOf(flags);
  checkOutputs({ out: flags.out }, command);
  const { record } = await import('../../profile/recorder/record.js');
  const { exitStatus, troubles = [] } = await record(command, flags.out, { schedule, outputToStderr: false });
  for (const trouble of troubles) notify(trouble);
  process.exitCode = exitStatus;
}

export function addRecord(program: Command): void {
  const command = program
    .command('record')
    .description("record a program's cache misses and allocations, for profile, run and sweep")
    .usage('--out FILE [options] -- COMMAND [ARG]...')
    .argument('[command...]', 'the program and its arguments; its exit status is also that of farpage')
    .requiredOption('--out <file>', 'where to write the recording');
  withSchedule(command)
    .addHelpText(
      'after',
      examples(
        'farpage record --out sort.rec -- sort big.txt',
        'farpage record --out db.rec --delay 60s --for 20s -- ./server',
      ),
    )
    .action(recordCommand);
}
