import { formatCount } from '../../text/format.js';
import type { Recording } from './recording.js';

/** What the recording did not see, in sentences. */
export function troublesOf({ troubles = [], outlived = 0, processes }: Recording): string[] {
  const cutShort = processes.filter(({ isWhole }) => !isWhole).length - outlived;
  const unfinished =
    `The recording lacks the end of ${formatCount(cutShort)} of the program's processes, ` +
    'which was killed or outlived the recording.';
  return [...troubles, ...(cutShort > 0 ? [unfinished] : [])];
}
