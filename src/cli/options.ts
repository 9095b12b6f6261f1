import { InvalidArgumentError, Option } from 'commander';
import { PROTOCOLS } from '../topology/parts.js';

/** For a flag that may be given more than once. */
export const collect = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];

export const wholeNumber =
  (least = -Infinity, most = Infinity) =>
  (text: string): number => {
    const value = /^-?\d+$/.test(text) ? Number(text) : Number.NaN;
    if (!Number.isSafeInteger(value)) throw new InvalidArgumentError('It must be a whole number.');
    if (value < least) throw new InvalidArgumentError(`It must be at least ${least}.`);
    if (value > most) throw new InvalidArgumentError(`It must be at most ${most}.`);
    return value;
  };

export function percent(text: string): number {
  const [, digits] = /^\s*(\d+(?:\.\d+)?)\s*%\s*$/.exec(text) ?? [];
  if (digits === undefined) throw new InvalidArgumentError('It must be a percentage, such as 10%.');
  return Number(digits) / 100;
}

/** `--strength` takes every word that follows it, so a scenario file among those is taken back out. */
export function apartFromMachines<Flags extends { readonly strength?: boolean | readonly string[] }>(
  file: string | undefined,
  flags: Flags,
): [string | undefined, Flags] {
  const words = typeof flags.strength === 'object' ? flags.strength : [];
  const named = file ?? words.find((word) => /\.(ya?ml|json|[cm]?[jt]s)$/i.test(word));
  return named === file ? [file, flags] : [named, { ...flags, strength: words.filter((word) => word !== named) }];
}

export const protocolOption = (): Option =>
  new Option('--protocol <name>', 'the thesis as written, or repaired').choices(PROTOCOLS);

export const machineOption = (): Option =>
  new Option('--machine <file>', 'take the platform and topology of this scenario, as "farpage machine" writes it');

export const examples = (...commands: string[]): string =>
  `\n${commands.length === 1 ? 'Example' : 'Examples'}:\n${commands.map((command) => `  ${command}`).join('\n')}`;

export const printJson = (value: unknown): void => console.log(JSON.stringify(value, null, 2));
