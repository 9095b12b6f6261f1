#!/usr/bin/env node
import { Command } from 'commander';
import { packageVersion } from '../package.js';
import { addChart } from './chart.js';
import { addCheck } from './check.js';
import { exitStatusOf, withoutPasswords } from './exit.js';
import { addList } from './list.js';
import { warnOfRepeats } from './repeats.js';
import { addReplay } from './replay.js';
import { addReproduce } from './reproduce.js';
import { addReview } from './review.js';
import { addRun } from './run.js';
import { addSweep } from './sweep.js';
import { addWorker } from './worker.js';

const program = new Command('farpage')
  .description('Simulates page migration in clusters whose nodes lend each other memory.')
  .version(packageVersion())
  .showHelpAfterError('(add --help for usage)')
  .configureOutput({ outputError: (text, write) => write(withoutPasswords(text)) })
  .exitOverride();

for (const addCommand of [addRun, addCheck, addReplay, addReproduce, addSweep, addWorker, addChart, addReview, addList])
  addCommand(program);

program.commands.forEach(warnOfRepeats);

// A reader such as `head` may close the pipe early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = exitStatusOf(error);
}
