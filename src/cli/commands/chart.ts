import { extname } from 'node:path';
import { type Command, Option } from 'commander';
import type { ChartFormat } from '../../chart/formats.js';
import { checkWritable, writeWhole } from '../../files/output.js';
import { InputError } from '../../input-error.js';
import { chart } from '../../library.js';
import type { Protocol } from '../../topology/parts.js';
import { examples, protocolOption } from '../options.js';

const FORMATS: readonly ChartFormat[] = ['svg', 'mermaid', 'dot', 'scxml', 'json'];

const EXTENSIONS: Readonly<Record<string, ChartFormat>> = {
  '.mmd': 'mermaid',
  '.mermaid': 'mermaid',
  '.dot': 'dot',
  '.gv': 'dot',
  '.scxml': 'scxml',
  '.json': 'json',
};

function formatOf(out = ''): ChartFormat {
  const extension = extname(out).toLowerCase();
  if (/^\.(png|jpe?g|gif|webp|pdf)$/.test(extension))
    throw new InputError(`a chart cannot be written as ${extension}: write an .svg, and convert it`, { file: out });
  return EXTENSIONS[extension] ?? 'svg';
}

interface ChartFlags {
  readonly format?: ChartFormat;
  readonly protocol?: Protocol;
  readonly out?: string;
}

async function chartCommand(machine: string, { out, format = formatOf(out), protocol }: ChartFlags): Promise<void> {
  if (out !== undefined) checkWritable(out);
  const text = await chart(machine, { format, protocol });
  if (out === undefined) process.stdout.write(text);
  else writeWhole(out, text);
}

export function addChart(program: Command): void {
  program
    .command('chart')
    .description("draw a machine's statechart, from its definition")
    .argument('<machine>', 'a name from "farpage list machines", a module that has a machine, or MODULE#NAME')
    .addOption(
      new Option('--format <format>', "what to write; by default what --out's extension names, or svg").choices(
        FORMATS,
      ),
    )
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
