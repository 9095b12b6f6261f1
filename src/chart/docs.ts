import { isA } from '../../machines/kinds.js';
import { builtInComponents } from '../systems/machines.js';
import { componentsOf } from '../topology/parts.js';
import { chartOf } from './chart.js';
import { chartSvg } from './drawing/svg.js';

const PREFACE = `# Statecharts

\`npm run charts\` draws these from the machines' definitions. [review.md](../guides/review.md#charts) explains the notation.
`;

/** The files of docs/charts/, by name. */
export async function docsCharts(): Promise<Map<string, string>> {
  const machines = builtInComponents().flatMap(({ kind, machine }) => [
    { name: kind, machine },
    ...(isA({ kind }, 'monitor')
      ? [{ name: 'monitor-published', machine: componentsOf('published').monitor.machine }]
      : []),
  ]);
  const sections = machines.map(({ name }) => `\n## ${name}\n\n![The statechart of ${name}](${name}.svg)\n`);
  const files = new Map([['README.md', PREFACE + sections.join('')]]);
  for (const { name, machine } of machines) files.set(`${name}.svg`, `${await chartSvg(chartOf(machine))}\n`);
  return files;
}
