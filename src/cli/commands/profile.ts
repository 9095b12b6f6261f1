import type { Command } from 'commander';
import { InputError } from '../../input-error.js';
import type { ProfileFlags } from '../../profile/command.js';
import { EXIT } from '../exit.js';
import { collect, examples, machineOption, percent, wholeNumber } from '../options.js';
import { workersOption } from '../pool-options.js';
import { splitAtDashes, timeNs, withSchedule } from '../recording-options.js';
import { interruptionSignal } from '../signals.js';

async function profileCommand(words: readonly string[], flags: ProfileFlags): Promise<void> {
  const { before: files, command } = splitAtDashes(words);
  if (files.length !== (command.length > 0 ? 0 : 1))
    throw new InputError('give one recording, or a command after "--", as in: farpage profile -- ./app args');
  const profiles = await import('../../profile/command.js');
  let signal: AbortSignal | undefined;
  const interruption = (): AbortSignal => {
    signal = interruptionSignal();
    return signal;
  };
  const options = { ...flags, interruption };
  await (command.length > 0 ? profiles.profileCommand(command, options) : profiles.profileFile(files[0], options));
  if (signal?.aborted) process.exitCode = EXIT.interrupted;
}

export function addProfile(program: Command): void {
  const command = program
    .command('profile')
    .description("say which of a program's data can be in far memory, and at what cost")
    .usage('[options] (FILE | -- COMMAND [ARG]...)')
    .argument('[file or command...]', `a recording, farpage's or DAMON's, or after "--" a program to record`)
    .addOption(machineOption())
    .option(
      '--set <path=value>',
      'change a setting of the platform, topology or kernel; may be repeated. The default platform is turin',
      collect,
    )
    .option('--within <percent>', 'the slowdown that you can bear; by default 10%', percent)
    .option('--exact', 'confirm the advice, and run each policy, on the whole recording, however long')
    .option('--plan <folder>', 'write the advice as a plan, with a launcher: FOLDER/run COMMAND applies it')
    .option('--local <percent>', 'with this share of its memory local, compare every way of placing pages', percent)
    .option('--policies <a,b,c>', 'with --local, compare only these page policies', (text: string) => text.split(','))
    .option(
      '--repeat <time>',
      "with --local, also loop the program's work for this much simulated time, to let policies settle",
      timeNs,
    )
    .addOption(workersOption('with --local, run the policies on this many threads; by default one for each core'))
    .option('--tenants <n>', 'simulate this many copies of the program, which share the card', wholeNumber(1))
    .option('--html <file>', 'write a page with the curve, the objects and a heat map')
    .option('--json', "print the result as JSON; the program's own output then goes to standard error")
    .option('--out <file>', 'keep the recording');
  withSchedule(command)
    .addHelpText(
      'after',
      examples(
        'farpage profile -- sort big.txt',
        'farpage profile --plan placed -- ./app args',
        'farpage profile --local 50% --tenants 4 -- ./app args',
        'farpage profile --local 50% --policies tpp,damon --repeat 16s app.rec',
        'farpage profile --within 5% --set platform=cxl-switch --html sort.html sort.rec',
      ),
    )
    .action(profileCommand);
}
