import type { Command } from 'commander';
import { recordFreeMemory, type Sample } from '../report/free-memory.js';
import { runReport } from '../report/run-report.js';
import { runSource } from '../run/run.js';
import { type ScenarioFlags, sourceFromFlags } from '../scenario/flags.js';
import { EXIT } from './exit.js';
import { type ExportFlags, exportsFor, htmlOption, perfettoOption, writeExports } from './exports.js';
import { collect, examples, printJson, wholeNumber } from './options.js';

interface RunFlags extends ScenarioFlags, ExportFlags {
  readonly baseline?: boolean;
  readonly json?: boolean;
}

async function runCommand(file: string | undefined, flags: RunFlags): Promise<void> {
  const exports = await exportsFor(flags);
  let freeMemory: ReadonlyMap<string, readonly Sample[]> = new Map();
  const result = await runSource(await sourceFromFlags(file, flags), {
    baseline: flags.baseline,
    observe: (world) => {
      if (!flags.json) freeMemory = recordFreeMemory(world);
      exports?.observe(world);
    },
  });
  if (flags.json) printJson(result);
  else console.log(runReport(result, freeMemory));
  await writeExports(exports, file ?? flags.trace ?? 'The built-in scenario', { result });
  process.exitCode = result.violations.length > 0 ? EXIT.violation : EXIT.fine;
}

export function addRun(program: Command): void {
  program
    .command('run')
    .description('simulate a scenario, or a memory trace of your own program')
    .argument('[scenario]', 'a YAML, JSON, TypeScript or JavaScript file; by default a built-in scenario')
    .option('--trace <file>', 'run this trace as the process "trace"; - is standard input')
    .option('--remote <share>', "put this much of the trace's memory in another node, such as 50% or 64MiB")
    .option('--set <path=value>', 'change a value of the scenario; may be repeated', collect)
    .option('--seed <n>', "replace the scenario's seed", wholeNumber())
    .option('--baseline', 'also run with ample local memory and nothing remote, and report slowdowns')
    .addOption(htmlOption())
    .addOption(perfettoOption())
    .option('--json', 'print the result as JSON')
    .addHelpText(
      'after',
      examples('farpage run --trace gzip.trace --remote 50% --baseline', 'farpage run --set monitor.migrateBelow=25%'),
    )
    .action(runCommand);
}
