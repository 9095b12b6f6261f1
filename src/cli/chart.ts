import { type Command, Option } from 'commander';
import { checkWritable, writeWhole } from '../files/output.js';
import type { ChartFormat } from '../review/chart/formats.js';
import type { Protocol } from '../topology/parts.js';
import { examples, protocolOption } from './options.js';

const FORMATS: readonly ChartFormat[] = ['svg', 'mermaid', 'dot', 'scxml', 'json'];

interface ChartFlags {
  readonly format: ChartFormat;
  readonly protocol?: Protocol;
  readonly out?: string;
}

async function chartCommand(machine: string, { format, protocol = 'hardened', out }: ChartFlags): Promise<void> {
  if (out !== undefined) checkWritable(out);
  const { exportChart } = await import('../review/chart/formats.js');
  const text = await exportChart(machine, format, protocol);
  if (out === undefined) process.stdout.write(text);
  else writeWhole(out, text);
}

export function addChart(program: Command): void {
  program
    .command('chart')
    .description("draw a machine's statechart, from its definition")
    .argument('<machine>', 'a name from "farpage list machines", a module that has a machine, or MODULE#NAME')
    .addOption(new Option('--format <format>', 'what to write').choices(FORMATS).default('svg'))
    .addOption(protocolOption())
    .option('--out <file>', 'write to this file, and not to standard output')
    .addHelpText(
      'after',
      examples(
        'farpage chart monitor --protocol published --out monitor.svg',
        'farpage chart my-cache.ts --format mermaid',
      ),
    )
    .action(chartCommand);
}
