import { dump } from 'js-yaml';
import { printable } from '../text/format.js';
import type { Description } from './describe.js';
import type { Tier } from './tiers.js';

const inLine = (value: unknown): string =>
  dump(value, { flowLevel: 0, lineWidth: -1 })
    .trim()
    .replace(/\{(?=\S)/g, '{ ')
    .replace(/(?<=\S)\}/g, ' }');

const marked = (guess?: string): string => (guess ? ` # assumed: ${guess}` : '');

const markOf = ({ node, assumed }: Tier): string =>
  marked(node === undefined ? 'a typical card' : Object.keys(assumed).join(', '));

const ASSUMED_LINE = '  assumed: # Each report repeats these lines. When you have corrected a guess, delete its line.';

/** One line for each tier and for each part of the processor, so that it is easy to edit. */
export function machineYaml({ heading, tiers, guesses, scenario: { platform, topology } }: Description): string {
  const { tiers: written, assumed, ...keys } = topology;
  const entries = (mapping: object, marks: Description['guesses'] = {}): string[] =>
    Object.entries(mapping).map(([key, value]) => `  ${key}: ${inLine(value)}${marked(marks[key])}`);
  return [
    ...heading.map((line) => `# ${printable(line)}`),
    '# Give this file to "farpage run", "sweep" or "profile" with --machine.',
    'platform:',
    ...entries(platform, guesses),
    'topology:',
    ...entries(keys),
    '  tiers:',
    ...written.map((tier, index) => `    - ${inLine(tier)}${markOf(tiers[index])}`),
    ...(assumed.length > 0 ? [ASSUMED_LINE, ...assumed.map((sentence) => `    - ${inLine(sentence)}`)] : []),
    '',
  ].join('\n');
}
