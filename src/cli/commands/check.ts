import { type Command, InvalidArgumentError, Option } from 'commander';
import { notify, Pace, showStatus } from '../../campaign/progress.js';
import type { CheckOptions, CheckResult } from '../../check/check.js';
import type { Progress } from '../../check/exhaustive/search/course.js';
import { InputError } from '../../input-error.js';
import { formatCount } from '../../text/format.js';
import { positiveSize, time } from '../../text/quantities.js';
import { EXIT } from '../exit.js';
import { tuneForShortRuns } from '../heap.js';
import { apartFromMachines, collect, examples, printJson, protocolOption, wholeNumber } from '../options.js';
import { redisOption, workersOption } from '../pool-options.js';
import { interruptionSignal } from '../signals.js';

interface CheckFlags extends CheckOptions {
  readonly for?: number;
  readonly exhaustive?: boolean;
  readonly prune?: boolean;
  readonly hold?: number;
  readonly memory?: number;
  readonly requireProof?: boolean;
  readonly redis?: string;
  readonly json?: boolean;
  readonly verbose?: boolean;
  readonly set?: readonly string[];
}

const LINE_EVERY_MS = 30_000;

function milliseconds(text: string): number {
  const parsed = time.safeParse(text);
  if (!parsed.success || parsed.data === 0) throw new InvalidArgumentError('It must be a time, such as 30s or 5min.');
  return parsed.data / 1e6;
}

function bytes(text: string): number {
  const parsed = positiveSize.safeParse(text);
  if (!parsed.success) throw new InvalidArgumentError('It must be a size, such as 512MiB or 8GiB.');
  return parsed.data;
}

function progressBar(): (runs: number, failures: number, share?: number) => void {
  const pace = new Pace();
  return (runs, failures, share) => {
    const text = `${formatCount(runs)} runs, ${failures} violated`;
    showStatus(share === undefined ? text : pace.line(share, text));
  };
}

/** A search cannot know its share. Where there is no terminal, as in CI, it writes a line now and then. */
function searchProgress({ json }: CheckFlags): (progress: Progress) => void {
  const startMs = performance.now();
  let nextLineMs = startMs + LINE_EVERY_MS;
  return ({ states, waiting, violated }) => {
    const nowMs = performance.now();
    const pace = `${formatCount((1000 * states) / (nowMs - startMs))} a second`;
    const text = `${formatCount(states)} states, ${pace}; ${formatCount(waiting)} still to explore; ${violated} violated`;
    showStatus(text);
    if (process.stderr.isTTY || json || nowMs < nextLineMs) return;
    nextLineMs = nowMs + LINE_EVERY_MS;
    notify(text);
  };
}

export function strengthBar(): (done: number, all: number) => void {
  const pace = new Pace();
  return (done, all) => showStatus(pace.line(done / all, `${done} of ${all} names broken and searched`));
}

async function exitStatusFor({ violations, interrupted }: CheckResult): Promise<number> {
  const { COMPONENT_FAULT } = await import('../../check/findings.js');
  if (violations.some(({ invariant }) => invariant === COMPONENT_FAULT)) return EXIT.fault;
  if (violations.length > 0) return EXIT.violation;
  return interrupted ? EXIT.interrupted : EXIT.fine;
}

async function searchCommand(file: string | undefined, flags: CheckFlags, signal: AbortSignal): Promise<number> {
  const { checkExhaustively } = await import('../../check/exhaustive/exhaustive.js');
  const options = { ...flags, forMs: flags.for, memoryBytes: flags.memory, signal, onProgress: searchProgress(flags) };
  const result = await checkExhaustively(file, options).finally(() => showStatus(''));
  if (flags.json) printJson(result);
  else console.log((await import('../../check/exhaustive/verdict.js')).proofReport(result, flags));
  const status = await exitStatusFor(result);
  return status === EXIT.fine && flags.requireProof && !result.proved ? EXIT.notProved : status;
}

async function randomCommand(file: string | undefined, flags: CheckFlags, signal: AbortSignal): Promise<number> {
  const ofSearch = { '--require-proof': flags.requireProof, '--memory': flags.memory, '--hold': flags.hold };
  const [stray] = Object.entries(ofSearch).find(([, value]) => value !== undefined) ?? [];
  if (stray !== undefined) throw new InputError(`${stray} needs --exhaustive`);
  const { checkWith, GENERATED_RUNS } = await import('../../check/check.js');
  const options = { ...flags, forMs: flags.for, signal, onProgress: progressBar(), onStruck: strengthBar() };
  const found = await checkWith(file, options).finally(() => showStatus(''));
  const result: CheckResult = signal.aborted ? { ...found, interrupted: true } : found;
  const isUnmeasured = flags.strength && result.violations.length > 0;
  const isCutShort = flags.for !== undefined && result.meetings !== undefined && result.runs < GENERATED_RUNS;
  const remarks = [
    ...(isUnmeasured ? ['Strength was not measured: only a pass has any.'] : []),
    ...(isCutShort && result.violations.length === 0
      ? [
          `The time ran out early: a rare race needs ${formatCount(GENERATED_RUNS)} runs, so raise --for or leave it out.`,
        ]
      : []),
  ];
  if (flags.json) printJson(result);
  else console.log((await import('../../check/report.js')).checkReport(result, { ...flags, remarks }));
  return exitStatusFor(result);
}

/** Refuses the ways in which users have tried to give a module beside a scenario, and names the right one. */
function checkOneDesign(files: readonly string[], { set = [] }: CheckFlags): void {
  const hint = 'to check a module on a scenario, use "farpage check MODULE --case SCENARIO"';
  if (files.length > 1) throw new InputError(`check takes one file, and got ${files.length}; ${hint}`);
  const named = set.find((assignment) => /^(components\.\w+|kernel\.migration)=.*\.[cm]?[jt]s$/.test(assignment));
  if (named !== undefined) throw new InputError(`--set cannot load code; ${hint}`, { file: `--set ${named}` });
}

async function checkCommand(argument: string | undefined, given: CheckFlags, { args }: Command): Promise<void> {
  checkOneDesign(args, given);
  const [file, flags] = apartFromMachines(argument, given);
  tuneForShortRuns();
  process.exitCode = await (flags.exhaustive ? searchCommand : randomCommand)(file, flags, interruptionSignal());
}

export function addCheck(program: Command): void {
  program
    .command('check')
    .description('look for a run that breaks an invariant, under random deaths and delays')
    .argument('[scenario]', 'keep its topology, components and programs; by default all are generated')
    .option('--case <file>', 'run your parts and invariants on the cluster and programs of this YAML or JSON scenario')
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
        'prove a small scenario, or a built-in one, by trying every order of its messages, timers and faults',
      ).conflicts('runs'),
    )
    .option('--no-prune', 'with --exhaustive, also try the orders that cannot matter')
    .option('--require-proof', 'with --exhaustive, exit with 4 if the verdict is NOT PROVED')
    .option(
      '--hold <n>',
      'with --exhaustive, the messages that a link to a part of your own may hold back (default: 3)',
      wholeNumber(1),
    )
    .option('--memory <size>', 'with --exhaustive, stop once the states take this much (default: 1GiB)', bytes)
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
        'farpage check my-protocol.ts --exhaustive --require-proof',
        'farpage check my-migrator.ts --exhaustive --case two-threads.yaml',
        'farpage check my-migrator.ts --strength migrator',
      ),
    )
    .allowExcessArguments()
    .action(checkCommand);
}
