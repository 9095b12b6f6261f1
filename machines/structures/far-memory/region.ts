import { type Command, LINE_WORDS, type Patch, type Range, sum } from './commands.js';

export type Indirect = Extract<Command, { pointer: number }>;

export const isIndirect = (command: Command): command is Indirect => 'pointer' in command;

const rangeOf = ({ address, values }: Patch): Range => ({ address, words: values.length });

/** What a command does once its pointer, if it has one, has been read. */
export interface Access {
  /** The start of its result. */
  readonly found: readonly number[];
  readonly reads: readonly Range[];
  readonly writes: readonly Patch[];
  /** What is written to a word is added to it. */
  readonly adds?: boolean;
}

const NOTHING: Access = { found: [], reads: [], writes: [] };

export function directAccess(command: Exclude<Command, Indirect>): Access {
  switch (command.verb) {
    case 'read':
      return { ...NOTHING, reads: [command] };
    case 'write':
      return { ...NOTHING, writes: [command] };
    case 'gather':
      return { ...NOTHING, reads: command.ranges };
    case 'scatter':
      return { ...NOTHING, writes: command.patches };
    case 'watch':
      return NOTHING;
    case 'add':
    case 'swap': {
      const { verb, address, value } = command;
      const writes = [{ address, values: Uint32Array.of(value) }];
      return { found: [], reads: [{ address, words: 1 }], writes, adds: verb === 'add' };
    }
    default:
      throw new Error(`far memory has no verb "${Object(command).verb}"`);
  }
}

const linesIn = ({ address, words }: Range): number =>
  Math.ceil((address + words) / LINE_WORDS) - Math.floor(address / LINE_WORDS);

export const linesOf = ({ reads, writes }: Access): number => sum([...reads, ...writes.map(rangeOf)].map(linesIn));

/** The words of a structure, at its lender. */
export class Region {
  private readonly words: Uint32Array;

  constructor(words: number) {
    this.words = new Uint32Array(words);
  }

  follow(command: Indirect): Access {
    const { pointer, ring } = command;
    const words = command.verb === 'loadIndirect' ? command.words : command.values.length;
    const cell = this.at({ address: pointer, words: 1 });
    const [found] = cell;
    if (ring !== undefined) cell[0] += words;
    else if (found === 0) return { ...NOTHING, found: [found] };
    const address = ring === undefined ? found : ring.address + (found % ring.words);
    return command.verb === 'loadIndirect'
      ? { found: [found], reads: [{ address, words }], writes: [] }
      : { found: [found], reads: [], writes: [{ address, values: command.values }] };
  }

  /** Returns the command's result. */
  perform({ found, reads, writes, adds }: Access): Uint32Array {
    const result = new Uint32Array(found.length + sum(reads.map(({ words }) => words)));
    result.set(found);
    let filled = found.length;
    for (const range of reads) {
      result.set(this.at(range), filled);
      filled += range.words;
    }
    for (const patch of writes) {
      const cells = this.at(rangeOf(patch));
      if (adds) cells[0] += patch.values[0];
      else cells.set(patch.values);
    }
    return result;
  }

  private at({ address, words }: Range): Uint32Array {
    if (address >= 0 && words >= 0 && address + words <= this.words.length)
      return this.words.subarray(address, address + words);
    throw new Error(`words ${address} to ${address + words - 1} lie outside a far memory of ${this.words.length}`);
  }
}

/** The addresses within a range that these accesses write. */
export function writtenIn({ address, words }: Range, accesses: readonly Access[]): number[] {
  return accesses.flatMap(({ writes }) =>
    writes.flatMap((patch) => {
      const first = Math.max(address, patch.address);
      const length = Math.min(address + words, patch.address + patch.values.length) - first;
      return Array.from({ length: Math.max(length, 0) }, (_, i) => first + i);
    }),
  );
}
