import type { Command } from 'commander';
import type { SweepCommandFlags } from '../../sweep/command.js';
import { EXIT } from '../exit.js';
import { collect, examples, machineOption, percent, wholeNumber } from '../options.js';
import { redisOption, workersOption } from '../pool-options.js';

async function sweepCommand(file: string | undefined, flags: SweepCommandFlags): Promise<void> {
  const interruption = new AbortController();
  let isRunning = false;
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.on(signal, () => {
      // An exit, unlike death by the signal, removes the copies of pipes.
      if (!isRunning || interruption.signal.aborted) process.exit(EXIT.interrupted);
      interruption.abort();
    });
  }
  const { sweepAndReport } = await import('../../sweep/command.js');
  const summaries = await sweepAndReport(file, {
    ...flags,
    interruption: () => {
      isRunning = true;
      return interruption.signal;
    },
  });
  const failures = summaries.flatMap(({ failure }) => failure ?? []);
  if (interruption.signal.aborted) process.exitCode = EXIT.interrupted;
  else if (failures.length > 0)
    process.exitCode = failures.every(({ badInput }) => badInput) ? EXIT.badInput : EXIT.fault;
  else process.exitCode = summaries.some(({ violations }) => violations.length > 0) ? EXIT.violation : EXIT.fine;
}

export function addSweep(program: Command): void {
  program
    .command('sweep')
    .description('run a scenario or a trace at every combination of some values')
    .argument('[scenario]', 'as for "farpage run"')
    .requiredOption('--vary <path=a,b,c>', 'the values of one path; 1..8 is a range; may be repeated', collect)
    .option('--trace <file>', 'run this trace as the process "trace"; the path "remote" is then its remote share')
    .option('--remote <share>', "put this much of the trace's memory in another node at every point")
    .addOption(machineOption())
    .option('--set <path=value>', 'change a value at every point; may be repeated', collect)
    .option('--seed <n>', "replace the scenario's seed", wholeNumber())
    .option('--baseline', 'also run each point with nothing remote, and report slowdowns')
    .option('--within <percent>', 'with --baseline, the slowdown that you can bear; by default 10%', percent)
    .option('--out <file>', 'write a JSON line for each point; if the file exists, run only the points that it lacks')
    .option('--csv <file>', 'write a CSV record for each process of each point')
    .option('--html <file>', 'write a page of plots')
    .addOption(workersOption())
    .addOption(redisOption())
    .addHelpText(
      'after',
      examples(
        'farpage sweep --trace gzip.trace --vary remote=0%,25%,50%,100% --baseline',
        'farpage sweep --vary monitor.migrateBelow=10%,20%,30% --vary seed=1..4 --out rows.jsonl',
      ),
    )
    .action(sweepCommand);
}
