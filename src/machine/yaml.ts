import { dump } from 'js-yaml';
import { printable } from '../text/format.js';
import type { Description } from './describe.js';
import type { Tier } from './tiers.js';

const inLine = (value: unknown): string =>
  dump(value, { flowLevel: 0, lineWidth: -1 })
    .trim()
    .replace(/\{(?=\S)/g, '{ ')
    .replace(/(?<=\S)\}/g, ' }');

function markOf({ node, assumed }: Tier): string {
  const guessed = node === undefined ? ['a typical card'] : Object.keys(assumed);
  return guessed.length > 0 ? ` # assumed: ${guessed.join(', ')}` : '';
}

/** One line for each tier and for each part of the processor, so that it is easy to edit. */
export function machineYaml({ heading, tiers, scenario: { platform, topology } }: Description): string {
  const { tiers: written, assumed, ...keys } = topology;
  const entries = (mapping: object): string[] =>
    Object.entries(mapping).map(([key, value]) => `  ${key}: ${inLine(value)}`);
  return [
    ...heading.map((line) => `# ${printable(line)}`),
    '# Give this file to "farpage run", "sweep" or "profile" with --machine.',
    'platform:',
    ...entries(platform),
    'topology:',
    ...entries(keys),
    '  tiers:',
    ...written.map((tier, index) => `    - ${inLine(tier)}${markOf(tiers[index])}`),
    ...(assumed.length > 0 ? ['  assumed:', ...assumed.map((sentence) => `    - ${inLine(sentence)}`)] : []),
    '',
  ].join('\n');
}
