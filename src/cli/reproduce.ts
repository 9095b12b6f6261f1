import type { Command } from 'commander';
import { showStatus } from '../campaign/progress.js';
import { BENCHMARKS } from '../reproduce/experiments.js';
import { examples, printJson } from './options.js';
import { workersOption } from './pool-options.js';

interface ReproduceFlags {
  readonly workers?: number;
  readonly json?: boolean;
}

async function reproduceCommand(benchmarks: string[], { workers, json }: ReproduceFlags): Promise<void> {
  const { reproduce } = await import('../reproduce/reproduce.js');
  const { reproductionTables } = await import('../reproduce/table.js');
  const onProgress = (done: number, runs: number): void => showStatus(`${done} of ${runs} runs done, longest first`);
  const result = await reproduce(benchmarks, { workers, onProgress }).finally(() => showStatus(''));
  if (json) printJson(result);
  else console.log(reproductionTables(result.cells));
}

export function addReproduce(program: Command): void {
  program
    .command('reproduce')
    .description("simulate the thesis's experiments, and compare them with what its hardware measured")
    .argument('[benchmark...]', `any of ${BENCHMARKS.join(', ')}; by default all`)
    .addOption(workersOption())
    .option('--json', 'print the cells as JSON, each with its scenario')
    .addHelpText('after', examples('farpage reproduce', 'farpage reproduce lmbench stream --json'))
    .action(reproduceCommand);
}
