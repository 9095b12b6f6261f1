import type { Command } from 'commander';
import { showStatus } from '../../campaign/progress.js';
import { checkOutputs, writeWhole } from '../../files/output.js';
import { formatBandwidth, formatSize, formatTime, printable } from '../../text/format.js';
import { examples, wholeNumber } from '../options.js';

interface MachineFlags {
  readonly from?: number;
  readonly measure?: boolean;
  readonly preset?: string;
  readonly out?: string;
  readonly json?: boolean;
}

async function machineCommand(files: readonly string[], { out, json, ...options }: MachineFlags): Promise<void> {
  checkOutputs({ out }, files);
  const { describeMachine } = await import('../../machine/describe.js');
  const { machineYaml } = await import('../../machine/yaml.js');
  const description = await describeMachine(files, { ...options, onProgress: showStatus }).finally(
    () => options.measure && showStatus(''),
  );
  const asJson = `${JSON.stringify(description.scenario, null, 2)}\n`;
  if (out !== undefined) writeWhole(out, /\.json$/i.test(out) ? asJson : machineYaml(description));
  if (json) process.stdout.write(asJson);
  else if (out === undefined) process.stdout.write(machineYaml(description));
  else {
    const { far, assumed } = description.scenario.topology;
    const figures = description.tiers.map(({ name, memory, latency, bandwidth, hasCores }) => {
      const role = name === far ? ` (${hasCores ? '' : 'no cores, '}used as far memory)` : '';
      return `${name}: ${formatSize(memory)}, ${formatTime(latency, 4)}, ${formatBandwidth(bandwidth)}${role}`;
    });
    const lines = [`Wrote ${out}, with these tiers:`, ...figures.map((line) => `  ${line}`)];
    if (assumed.length > 0) lines.push('It had to assume:', ...assumed.map((line) => `  ${line}`));
    console.log(lines.map(printable).join('\n'));
  }
}

export function addMachine(program: Command): void {
  program
    .command('machine')
    .description('describe a real server as a scenario, for --machine')
    .argument('[file...]', 'saved output of "mlc", "numactl -H" and "lscpu"; with none, this computer is read')
    .option('--from <node>', 'the NUMA node whose cores run the programs; by default the first', wholeNumber(0))
    .option('--measure', "run probes on this computer, for each tier's latency and bandwidth and the core's shape")
    .option(
      '--preset <name>',
      'the CPU that it is most like, if no file names it: sapphire-rapids, or turin for an EPYC',
    )
    .option('--out <file>', 'write the scenario to this file, as YAML, or as JSON if it is named so')
    .option('--json', 'print the scenario as JSON')
    .addHelpText(
      'after',
      examples('farpage machine --measure --out here.yaml', 'farpage machine mlc.txt numactl.txt --out server.yaml'),
    )
    .action(machineCommand);
}
