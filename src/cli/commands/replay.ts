import type { Command } from 'commander';
import { printable } from '../../text/format.js';
import type { Protocol } from '../../topology/parts.js';
import { EXIT } from '../exit.js';
import { type ExportFlags, exportsFor, htmlOption, perfettoOption, sequenceOption, writeExports } from '../exports.js';
import { examples, printJson, protocolOption } from '../options.js';

interface ReplayFlags extends ExportFlags {
  readonly protocol?: Protocol;
  readonly verbose?: boolean;
  readonly json?: boolean;
}

async function replayCommand(file: string, flags: ReplayFlags): Promise<void> {
  const { replayFile, replayResultOf } = await import('../../check/replay.js');
  const exports = await exportsFor(flags, [file]);
  const replayed = await replayFile(file, {
    protocol: flags.protocol,
    verbose: flags.verbose,
    observe: (world, awaited) => exports?.observe(world, awaited),
  });
  const { result, story, protocol, invariant } = replayed;
  const told = replayResultOf(replayed);
  const broken = result.violations.map(({ invariant }) => invariant);
  const verdict = `Under ${protocol}, ${broken.length === 0 ? 'no invariant was violated' : `this run violates ${broken.join(', ')}`}.`;
  if (flags.json) printJson(told);
  else console.log([verdict, '', ...told.story].map(printable).join('\n'));
  await writeExports(exports, file, { result, story, invariant });
  process.exitCode = broken.length > 0 ? EXIT.violation : EXIT.fine;
}

export function addReplay(program: Command): void {
  program
    .command('replay')
    .description('run a failure that check saved, and tell its story')
    .argument('<file>', 'a replay file')
    .addOption(protocolOption())
    .addOption(htmlOption())
    .addOption(perfettoOption())
    .addOption(sequenceOption())
    .option('--verbose', 'tell every step of a long story')
    .option('--json', 'print the result as JSON')
    .addHelpText('after', examples('farpage replay docs/findings/stale-frame.json --protocol hardened'))
    .action(replayCommand);
}
