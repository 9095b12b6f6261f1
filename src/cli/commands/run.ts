import type { Command } from 'commander';
import { notify } from '../../campaign/progress.js';
import { Interruption } from '../../run/interruption.js';
import { recordFreeMemory, type Sample } from '../../run/report/free-memory.js';
import { answerOf, runReport } from '../../run/report/run-report.js';
import { type RunResult, resultOf } from '../../run/result.js';
import { runSource } from '../../run/run.js';
import type { World } from '../../run/world.js';
import { inputsOf } from '../../scenario/inputs.js';
import { type ScenarioFlags, sourceFromFlags } from '../../scenario/reading/flags.js';
import { printable } from '../../text/format.js';
import { EXIT } from '../exit.js';
import { type ExportFlags, exportsFor, htmlOption, perfettoOption, sequenceOption, writeExports } from '../exports.js';
import { tuneForCluster } from '../heap.js';
import { collect, examples, machineOption, printJson, wholeNumber } from '../options.js';
import { RunProgress } from '../run-progress.js';

interface RunFlags extends ScenarioFlags, ExportFlags {
  readonly baseline?: boolean;
  readonly json?: boolean;
}

/** For whoever runs the built-in scenario, who is most often new. */
const nextStep = ({ html }: RunFlags): string =>
  html === undefined
    ? 'Next, write a page that steps through this run: npx farpage run --html run.html'
    : `Next, open ${printable(html)} in a browser.`;

async function runCommand(file: string | undefined, flags: RunFlags): Promise<void> {
  const source = await sourceFromFlags(file, flags);
  const exports = await exportsFor(flags, [...inputsOf(file, source), ...(flags.machine ? [flags.machine] : [])]);
  const title = file ?? flags.trace ?? 'The built-in scenario';
  const progress = new RunProgress();
  let freeMemory: ReadonlyMap<string, readonly Sample[]> = new Map();
  let observed: World | undefined;
  function follow(world: World, label?: string): void {
    world.isInterruptible = true;
    progress.follow(world, label);
  }
  async function afterError(error: unknown): Promise<RunResult> {
    if (observed === undefined || Object(error).name === 'InputError') throw error;
    if (error instanceof Interruption) return { ...resultOf(observed), interrupted: true };
    const world = observed;
    const fault = error instanceof Error ? error.message : String(error);
    // Whatever keeps a broken run from being drawn, the fault is what the user must hear of.
    const write = async (): Promise<void> => writeExports(exports, title, { result: resultOf(world), fault });
    if (exports) await write().catch((cause) => notify(printable(`the run could not be written: ${cause}`)));
    throw error;
  }
  const result = await runSource(source, {
    baseline: flags.baseline,
    observe: (world) => {
      observed = world;
      tuneForCluster(world.sim.actors.size);
      if (!flags.json) freeMemory = recordFreeMemory(world);
      follow(world);
      exports?.observe(world);
    },
    observeBaseline: (world) => follow(world, 'baseline: '),
  })
    .finally(() => progress.end())
    .catch(afterError);
  if (flags.json) printJson(result);
  else console.log(runReport(result, freeMemory));
  await writeExports(exports, title, { result });
  if ((file ?? flags.trace) === undefined && !flags.json) console.log(`\n${answerOf(result)}\n${nextStep(flags)}`);
  if (result.violations.length > 0) process.exitCode = EXIT.violation;
  else process.exitCode = result.interrupted ? EXIT.interrupted : EXIT.fine;
}

export function addRun(program: Command): void {
  program
    .command('run')
    .description('simulate a scenario, or a memory trace of your own program')
    .argument('[scenario]', 'a YAML, JSON, TypeScript or JavaScript file; by default a built-in scenario')
    .option('--trace <file>', 'run this trace as the process "trace"; - is standard input')
    .option('--remote <share>', "put this much of the trace's memory in another node, such as 50% or 64MiB")
    .addOption(machineOption())
    .option('--set <path=value>', 'change a value of the scenario; may be repeated', collect)
    .option('--seed <n>', "replace the scenario's seed", wholeNumber())
    .option('--baseline', 'also run with ample local memory and nothing remote, and report slowdowns')
    .addOption(htmlOption())
    .addOption(perfettoOption())
    .addOption(sequenceOption())
    .option('--json', 'print the result as JSON')
    .addHelpText(
      'after',
      examples('farpage run --trace gzip.trace --remote 50% --baseline', 'farpage run --set monitor.migrateBelow=25%'),
    )
    .action(runCommand);
}
