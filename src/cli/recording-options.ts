import { type Command, InvalidArgumentError } from 'commander';
import { time } from '../text/quantities.js';

export function timeNs(text: string): number {
  const { data, error } = time.safeParse(text);
  if (error !== undefined) throw new InvalidArgumentError(`${error.issues[0].message}.`);
  return data;
}

/** When to record. */
export const withSchedule = (command: Command): Command =>
  command
    .option('--delay <time>', 'start to record only after this long, such as 30s', timeNs)
    .option('--for <time>', 'record for this long; the program runs on until it ends', timeNs)
    .option('--window <time>', 'record only for this long in each period of --every', timeNs)
    .option('--every <time>', 'the period of --window', timeNs);

/** Commander drops the `--`, which alone tells a command from a file. */
export function splitAtDashes(words: readonly string[]): { before: string[]; command: string[] } {
  const dashes = process.argv.indexOf('--');
  const command = dashes < 0 ? [] : process.argv.slice(dashes + 1);
  return { before: words.slice(0, words.length - command.length), command };
}
