import { basename } from 'node:path';
import type { Command } from 'commander';
import { showStatus } from '../campaign/progress.js';
import { checkOutputs, writeWhole } from '../files/output.js';
import { printable } from '../report/format.js';
import { type ScenarioFlags, sourceFromFlags } from '../scenario/flags.js';
import { inputsOf } from '../scenario/inputs.js';
import { collect, examples, wholeNumber } from './options.js';

interface ReviewFlags extends ScenarioFlags {
  readonly html: string;
}

async function reviewCommand(file: string | undefined, flags: ReviewFlags): Promise<void> {
  const source = await sourceFromFlags(file, flags);
  checkOutputs({ html: flags.html }, inputsOf(file, source));
  const { designHtml, designPageOf } = await import('../review/design/design-html.js');
  showStatus('Running a short check under each protocol, and drawing the charts...');
  const page = await designPageOf(source, basename(file ?? 'The built-in scenario')).finally(() => showStatus(''));
  writeWhole(flags.html, designHtml(page));
  console.log(`Wrote ${printable(flags.html)}.`);
}

export function addReview(program: Command): void {
  program
    .command('review')
    .description('write a page for a design review: topology, statecharts, invariants and coverage')
    .argument('[scenario]', 'a YAML, JSON, TypeScript or JavaScript file; by default a built-in scenario')
    .requiredOption('--html <file>', 'the page to write')
    .option('--set <path=value>', 'change a value of the scenario; may be repeated', collect)
    .option('--seed <n>', "replace the scenario's seed, which is also the short check's", wholeNumber())
    .addHelpText(
      'after',
      examples('farpage review --html review.html', 'farpage review --set monitor.lending=dynamic --html review.html'),
    )
    .action(reviewCommand);
}
