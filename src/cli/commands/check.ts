import { type Command, InvalidArgumentError, Option } from 'commander';
import { Pace, showStatus } from '../../campaign/progress.js';
import type { CheckOptions, CheckResult } from '../../check/check.js';
import { formatCount } from '../../text/format.js';
import { time } from '../../text/quantities.js';
import { EXIT } from '../exit.js';
import { tuneForShortRuns } from '../heap.js';
import { apartFromMachines, collect, examples, printJson, protocolOption, wholeNumber } from '../options.js';
import { redisOption, workersOption } from '../pool-options.js';
import { interruptionSignal } from '../signals.js';

interface CheckFlags extends CheckOptions {
  readonly for?: number;
  readonly exhaustive?: boolean;
  readonly prune?: boolean;
  readonly redis?: string;
  readonly json?: boolean;
  readonly verbose?: boolean;
  readonly set?: readonly string[];
}

function milliseconds(text: string): number {
  const parsed = time.safeParse(text);
  if (!parsed.success || parsed.data === 0) throw new InvalidArgumentError('It must be a time, such as 30s or 5min.');
  return parsed.data / 1e6;
}

/** The exhaustive search cannot know its share. */
function progressBar(): (runs: number, failures: number, share?: number, states?: number) => void {
  const pace = new Pace();
  return (runs, failures, share, states) => {
    const text = `${states === undefined ? '' : `${formatCount(states)} states, `}${formatCount(runs)} runs, ${failures} violated`;
    showStatus(share === undefined ? text : pace.line(share, text));
  };
}

export function strengthBar(): (done: number, all: number) => void {
  const pace = new Pace();
  return (done, all) => showStatus(pace.line(done / all, `${done} of ${all} names broken and searched`));
}

async function checkCommand(argument: string | undefined, given: CheckFlags): Promise<void> {
  const [file, flags] = apartFromMachines(argument, given);
  tuneForShortRuns();
  const signal = interruptionSignal();
  const options = {
    ...flags,
    forMs: flags.for,
    signal,
    onProgress: progressBar(),
    onStruck: strengthBar(),
  };
  const remarks: string[] = [];
  let result: CheckResult;
  try {
    if (flags.exhaustive) {
      const found = await (await import('../../check/exhaustive/exhaustive.js')).checkExhaustively(file, options);
      const extent = found.complete ? 'which is all that there are' : 'and stopped before it had seen them all';
      remarks.push(`Bounds: ${found.bounds}.`, `The search saw ${formatCount(found.states)} states, ${extent}.`);
      result = found;
    } else result = await (await import('../../check/check.js')).checkWith(file, options);
  } finally {
    showStatus('');
  }
  if (flags.strength && result.violations.length > 0) remarks.push('Strength was not measured: only a pass has any.');
  if (signal.aborted) result = { ...result, interrupted: true };
  if (flags.json) printJson(result);
  else console.log((await import('../../check/report.js')).checkReport(result, { ...flags, remarks }));
  const { COMPONENT_FAULT } = await import('../../check/findings.js');
  if (result.violations.some(({ invariant }) => invariant === COMPONENT_FAULT)) process.exitCode = EXIT.fault;
  else if (result.violations.length > 0) process.exitCode = EXIT.violation;
  else process.exitCode = result.interrupted ? EXIT.interrupted : EXIT.fine;
}

export function addCheck(program: Command): void {
  program
    .command('check')
    .description('look for a run that breaks an invariant, under random deaths and delays')
    .argument('[scenario]', 'keep its topology, components and programs; by default all are generated')
    .addOption(protocolOption())
    .option('--defect <name>', 'put in a seeded defect (see: farpage list defects), and stop when it is caught')
    .option('--only <invariant>', 'report this invariant alone, and stop when it is broken')
    .option('--first', 'stop at the first violation of any invariant')
    .option('--set <path=value>', 'change a value of the scenario; may be repeated', collect)
    .addOption(
      new Option(
        '--strength [machine...]',
        'break each action, guard and delay in turn, and list what no invariant notices',
      ).conflicts(['for', 'defect', 'exhaustive']),
    )
    .addOption(
      new Option(
        '--runs <n>',
        'how many runs; by default 2000, 1000 for each name under --strength, 50 of a scenario, or 300 of one with no node',
      )
        .argParser(wholeNumber(1))
        .conflicts('for'),
    )
    .option('--for <time>', 'run for this long by the clock, such as 30s', milliseconds)
    .option('--seed <n>', 'the seed of the search (default: 1)', wholeNumber())
    .addOption(
      new Option(
        '--exhaustive',
        'try every order of delivery and every kill point of a small scenario, or of a built-in one',
      ).conflicts('runs'),
    )
    .option('--no-prune', 'with --exhaustive, also try the orders that cannot matter')
    .option('--out <folder>', 'where replay files go', 'farpage-failures')
    .addOption(workersOption())
    .addOption(redisOption())
    .option('--verbose', 'also print tables of the situations, transitions and invariants that the runs reached')
    .option('--json', 'print the result as JSON')
    .addHelpText(
      'after',
      examples(
        'farpage check --protocol published',
        'farpage check my-policy.ts --for 1min',
        'farpage check my-migrator.ts --strength migrator',
      ),
    )
    .action(checkCommand);
}
