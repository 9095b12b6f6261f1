import type { Operation, Program, ProgramHost } from '../../../machines/user/workload.js';

type Operations = Generator<Operation, void, undefined>;

const CLOSED = -1;

/**
 * A program as its process runs it. Each operation is told to `advanced` before the process sees it.
 *
 * A generator cannot be saved, but its place follows from how many operations it has given, and what its host has told
 * it. Once it keeps its place, those two are all its state, and it comes to each operation from its start.
 */
export class ProgramRun implements Operations {
  host: ProgramHost | undefined;
  taken = 0;
  told: unknown[] | undefined;
  private operations: Operations | undefined;

  constructor(
    private readonly program: Program,
    private readonly advanced: (next: Operation | undefined) => void,
  ) {}

  keepPlace(): void {
    this.told = [];
  }

  next(): IteratorResult<Operation, void> {
    if (this.taken === CLOSED || this.host === undefined) return { done: true, value: undefined };
    const { told } = this;
    if (told === undefined) this.operations ??= this.program(this.host);
    const result = (told === undefined ? this.operations : this.rewound(this.host, told))?.next();
    this.taken++;
    this.advanced(result?.value ?? undefined);
    return result === undefined || result.done ? this.return() : result;
  }

  return(): IteratorResult<Operation, void> {
    this.operations?.return();
    this.taken = CLOSED;
    this.told &&= [];
    return { done: true, value: undefined };
  }

  throw(error: unknown): never {
    throw error;
  }

  [Symbol.iterator](): this {
    return this;
  }

  private rewound(host: ProgramHost, told: unknown[]): Operations {
    let asked = 0;
    const again =
      <Args extends unknown[], Answer>(ask: (...args: Args) => Answer) =>
      (...args: Args): Answer => {
        if (asked === told.length) told.push(ask(...args));
        return told[asked++] as Answer;
      };
    const operations = this.program({ ...host, addressOf: again(host.addressOf), sizeOf: again(host.sizeOf) });
    for (let left = this.taken; left > 0; left--) operations.next();
    return operations;
  }
}
