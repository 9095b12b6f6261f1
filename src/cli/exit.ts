import { CommanderError } from 'commander';
import { unlessOutOfMemory } from '../out-of-memory.js';
import { BUNDLE_NAME } from '../package.js';
import { printable } from '../text/format.js';

export const EXIT = {
  /** All is well. */
  fine: 0,
  /** An invariant was violated. */
  violation: 1,
  /** Bad input, and the message has the file, the line and the cause. Or this computer has no memory or disk left. */
  badInput: 2,
  /** A fault in farpage or in a part of your own. The message has the part, its state and the time. */
  fault: 3,
  /** Under `--require-proof`: the search found no violation, but it is no proof. */
  notProved: 4,
  /** Ctrl-C ended the command, and no violation had been found. */
  interrupted: 130,
} as const;

/** A URL that was typed in the wrong place is quoted in the complaint. */
export const withoutPasswords = (text: string): string => text.replace(/(rediss?:\/\/?[^:@\s]*:).*@/gi, '$1***@');

/** If the user's code is on the stack, the calls by which farpage came to it tell them nothing. */
function worthShowing(frames: readonly string[]): readonly string[] {
  const last = frames.findLastIndex(
    (frame) =>
      /:\d+:\d+/.test(frame) && !frame.includes(BUNDLE_NAME) && !/\bnode:|node_modules|evalmachine/.test(frame),
  );
  return last < 0 ? frames : frames.slice(0, last + 1);
}

/** Tells the user of an error. It goes by name, since one from a worker thread has lost its class. */
export function exitStatusOf(thrown: unknown): number {
  const error = unlessOutOfMemory(thrown);
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.fine : EXIT.badInput;
  if (error instanceof Error && error.name === 'InputError') {
    console.error(`farpage: ${printable(withoutPasswords(error.message))}`);
    return EXIT.badInput;
  }
  const root = error instanceof Error && error.cause instanceof Error ? error.cause : error;
  const frames = (root instanceof Error && root.stack?.split('\n').filter((line) => /^\s+at /.test(line))) || [];
  console.error(
    [`farpage: fault: ${error instanceof Error ? error.message : error}`, ...worthShowing(frames)].join('\n'),
  );
  return EXIT.fault;
}
