import { basename } from 'node:path';
import type { Command } from 'commander';
import { showStatus } from '../../campaign/progress.js';
import { checkOutputs, writeWhole } from '../../files/output.js';
import { InputError } from '../../input-error.js';
import type { Strength } from '../../review/design/design-page.js';
import { inputsOf } from '../../scenario/inputs.js';
import { type ScenarioFlags, sourceFromFlags } from '../../scenario/reading/flags.js';
import { counted, printable } from '../../text/format.js';
import { tuneForShortRuns } from '../heap.js';
import { apartFromMachines, collect, examples, wholeNumber } from '../options.js';
import { strengthBar } from './check.js';

interface ReviewFlags extends ScenarioFlags {
  readonly html: string;
  readonly strength?: true | readonly string[];
  readonly runs?: number;
}

/** As `farpage check --strength` measures it. */
async function strengthOf(
  file: string | undefined,
  { strength: machines, set, seed, runs }: ReviewFlags,
): Promise<Strength> {
  const { checkWith } = await import('../../check/check.js');
  const options = { strength: machines, set, seed, runs, onStruck: strengthBar() };
  const { runs: made, strength, violations } = await checkWith(file, options).finally(() => showStatus(''));
  if (strength !== undefined) return { runs: made, strength };
  const broken = violations.map(({ invariant }) => invariant).join(', ');
  throw new InputError(`--strength needs a design that passes, and this one violates ${broken}: see "farpage check"`);
}

async function reviewCommand(argument: string | undefined, given: ReviewFlags): Promise<void> {
  const [file, flags] = apartFromMachines(argument, given);
  tuneForShortRuns();
  const source = await sourceFromFlags(file, flags);
  checkOutputs({ html: flags.html }, inputsOf(file, source));
  const { designHtml, designPageOf } = await import('../../review/design/design-html.js');
  const strength = flags.strength && (await strengthOf(file, flags));
  showStatus('Running a short check under each protocol, and drawing the charts...');
  const title = basename(file ?? 'The built-in scenario');
  const page = await designPageOf(source, title, strength, strength ? undefined : flags.runs).finally(() =>
    showStatus(''),
  );
  writeWhole(flags.html, designHtml(page));
  const [{ runs, broken }] = page.verdicts;
  const names = broken.map(([invariant]) => invariant).join(', ');
  const found = broken.length === 0 ? 'violated no invariant' : `violated ${names}`;
  console.log(printable(`Wrote ${flags.html}. Its short check of ${counted(runs, 'run')} ${found}.`));
}

export function addReview(program: Command): void {
  program
    .command('review')
    .description('write a page for a design review: topology, statecharts, invariants and coverage')
    .argument('[scenario]', 'a YAML, JSON, TypeScript or JavaScript file; by default a built-in scenario')
    .requiredOption('--html <file>', 'the page to write')
    .option('--set <path=value>', 'change a value of the scenario; may be repeated', collect)
    .option('--seed <n>', "replace the scenario's seed, which is also the short check's", wholeNumber())
    .option('--strength [machine...]', 'mark the names that "check --strength" finds unnoticed; this takes minutes')
    .option(
      '--runs <n>',
      "the short check's runs, 150 by default; with --strength, the runs for each name",
      wholeNumber(1),
    )
    .addHelpText(
      'after',
      examples('farpage review --html review.html', 'farpage review --set monitor.lending=dynamic --html review.html'),
    )
    .action(reviewCommand);
}
