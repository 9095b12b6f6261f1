import type { Command } from 'commander';
import { printable } from '../text/format.js';
import { collect } from './options.js';

/** Of a flag that is given twice the last counts, as is usual, but the other is not dropped in silence. */
export function warnOfRepeats(command: Command): void {
  for (const option of command.options.filter(({ required }) => required)) {
    const given = new Map<string, string>();
    command.on(`option:${option.name()}`, (text: string) => {
      const what = option.parseArg === collect ? `${option.long} ${text.split('=')[0]}` : `${option.long}`;
      if ((given.get(what) ?? text) !== text && option.long !== '--vary') {
        console.error(printable(`farpage: ${what} is given more than once, and only the last counts`));
      }
      given.set(what, text);
    });
  }
}
