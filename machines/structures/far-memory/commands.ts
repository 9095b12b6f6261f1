import type { Transit } from '../../public.js';

/** Far memory is addressed in words of 32 bits, from 0. They start as zeros, and a pointer of 0 is null. */
export const WORD_BYTES = 4;
export const LINE_WORDS = 16;

/** Far memory is addressed in words of 32 bits. */
export interface Range {
  readonly address: number;
  readonly words: number;
}

export interface Patch {
  readonly address: number;
  readonly values: Uint32Array;
}

/** With a `ring`, the pointer is a count of words into it, which the access advances by its own length. */
interface Indirection {
  readonly pointer: number;
  readonly ring?: Range;
}

/** What plain one-sided hardware can do. `add` and `swap` are atomic, and give the old word. */
type OneSided =
  | ({ readonly verb: 'read' } & Range)
  | ({ readonly verb: 'write' } & Patch)
  | { readonly verb: 'add' | 'swap'; readonly address: number; readonly value: number };

/** What the lender can do beyond that. An indirect access gives the pointer that it found, and then what it read. */
type Offloaded =
  /** It reads nothing if the pointer is 0. */
  | ({ readonly verb: 'loadIndirect'; readonly words: number } & Indirection)
  | ({ readonly verb: 'storeIndirect'; readonly values: Uint32Array } & Indirection)
  /** Gives their words, end to end. */
  | { readonly verb: 'gather'; readonly ranges: readonly Range[] }
  | { readonly verb: 'scatter'; readonly patches: readonly Patch[] }
  /**
   * From then on, each other client's writes there bring a `notice`. A process cannot hear one: put a machine of your
   * own before the client.
   */
  | ({ readonly verb: 'watch' } & Range);

export type Command = OneSided | Offloaded;

/** Commands that do not depend on each other. They share a round trip. A client takes one request at a time. */
export interface FarRequest {
  readonly type: 'submit';
  readonly commands: readonly Command[];
}

export interface FarAnswer {
  readonly type: 'answer';
  /** One for each command. */
  readonly results: readonly Uint32Array[];
  /** How many notices the lender has sent this client, so that it can tell if it has missed one. */
  readonly notices: number;
  /** How many requests this client has sent in all, with repeats. */
  readonly roundTrips: number;
}

/** Another client has written to the range that this one watches. It is sent once, and may be lost. */
export interface Notice {
  readonly type: 'notice';
  /** From 1. */
  readonly number: number;
  readonly addresses: readonly number[];
  readonly sizeBytes: number;
}

export type FarReply = FarAnswer | Notice | { readonly type: 'unreachable' };

interface OnTheWire {
  /** Each of a client's requests has a higher one than the last. */
  readonly id: number;
  readonly sizeBytes: number;
  readonly transit: Transit;
}

export interface Batch extends OnTheWire, Pick<FarRequest, 'commands'> {
  readonly type: 'batch';
}

export interface Results extends OnTheWire, Pick<FarAnswer, 'results' | 'notices'> {
  readonly type: 'results';
}

/** A command's verb, address and length. Each further range of a gather or a scatter needs only the last two. */
const COMMAND_BYTES = 16;
const RANGE_BYTES = 8;

export const sum = (counts: readonly number[]): number => counts.reduce((total, count) => total + count, 0);

function operandBytes(command: Command): number {
  if (command.verb === 'gather') return RANGE_BYTES * command.ranges.length;
  if (command.verb === 'scatter') return sum(command.patches.map(({ values }) => RANGE_BYTES + values.byteLength));
  return 'values' in command ? command.values.byteLength : 0;
}

export const bytesOfCommands = (commands: readonly Command[]): number =>
  sum(commands.map((command) => COMMAND_BYTES + operandBytes(command)));

export const bytesOfResults = (results: readonly Uint32Array[]): number =>
  sum(results.map(({ byteLength }) => RANGE_BYTES + byteLength));
