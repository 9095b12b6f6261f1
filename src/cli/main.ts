#!/usr/bin/env node
import { Command } from 'commander';
import { packageVersion } from '../package.js';
import { addChart } from './commands/chart.js';
import { addCheck } from './commands/check.js';
import { addList } from './commands/list.js';
import { addMachine } from './commands/machine.js';
import { addProfile } from './commands/profile.js';
import { addRecord } from './commands/record.js';
import { addReplay } from './commands/replay.js';
import { addReproduce } from './commands/reproduce.js';
import { addReview } from './commands/review.js';
import { addRun } from './commands/run.js';
import { addSweep } from './commands/sweep.js';
import { addWorker } from './commands/worker.js';
import { exitStatusOf, withoutPasswords } from './exit.js';
import { watchingMemory } from './memory-watch.js';
import { warnOfRepeats } from './repeats.js';
import { guardStandardOutput } from './standard-output.js';

const program = new Command('farpage')
  .description('Simulates page migration in clusters whose nodes lend each other memory.')
  .version(packageVersion())
  .showHelpAfterError('(add --help for usage)')
  .configureOutput({ outputError: (text, write) => write(withoutPasswords(text)) })
  .exitOverride();

for (const addCommand of [
  addRun,
  addProfile,
  addRecord,
  addMachine,
  addCheck,
  addReplay,
  addReproduce,
  addSweep,
  addWorker,
  addChart,
  addReview,
  addList,
])
  addCommand(program);

program.commands.forEach(warnOfRepeats);

watchingMemory(() => {
  guardStandardOutput();
  program.parseAsync().catch((error: unknown) => {
    process.exitCode = exitStatusOf(error);
  });
});
