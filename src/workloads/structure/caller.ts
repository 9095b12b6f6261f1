import type { Answer } from '../../../machines/structures/library.js';
import type { Workload } from '../../../machines/user/workload.js';
import { Tails } from './tails.js';

export interface StructureOptions {
  readonly offload: boolean;
  /** All that it takes at its lender. */
  readonly sizeBytes: number;
  readonly forNs: number;
}

type Host = Parameters<Workload['program']>[0];
type Operation = ReturnType<Workload['program']> extends Generator<infer Yielded> ? Yielded : never;
type Call = Extract<Operation, { op: 'call' }>;
export type Steps<Result = void> = Generator<Operation, Result, undefined>;

/** Makes a program's calls to its structure, and keeps the score of those that are timed. */
export class Caller {
  private operations = 0;
  private timedNs = 0;
  private timedRoundTrips = 0;
  private roundTrips = 0;
  private readonly tails = new Tails();

  constructor(
    private readonly host: Host,
    private readonly forNs: number,
  ) {
    host.progress?.(() => this.timedNs / forNs);
  }

  get hasTimeLeft(): boolean {
    return this.timedNs < this.forNs;
  }

  /** Sets the structure up, or clears it away. */
  *untimed<Content>(message: Call['message']): Steps<Answer<Content>> {
    return yield* this.call<Content>(message, false);
  }

  *operation<Content>(message: Call['message']): Steps<Answer<Content>> {
    const [sinceNs, before] = [this.host.nowNs(), this.roundTrips];
    const answer = yield* this.call<Content>(message, true);
    const operations = ++this.operations;
    this.timedNs += this.host.nowNs() - sinceNs;
    this.timedRoundTrips += this.roundTrips - before;
    const { tails } = this;
    const roundTrips = this.timedRoundTrips / operations;
    tails.add(this.host.nowNs() - sinceNs);
    this.host.publish({
      score: { value: (operations * 1e9) / this.timedNs, unit: 'operations/s' },
      get details() {
        return { operations, roundTrips, ...tails.percentiles };
      },
    });
    return answer;
  }

  randomBelow(bound: number): number {
    return Math.floor(this.host.random() * bound);
  }

  /** One draw starts a sequence that does not repeat, so that no two values are alike. */
  randomWords(length: number): Uint32Array {
    const words = new Uint32Array(length);
    let word = this.randomBelow(2 ** 32);
    for (let i = 0; i < length; i++) {
      word = (Math.imul(word, 1664525) + 1013904223) >>> 0;
      words[i] = word;
    }
    return words;
  }

  private *call<Content>(message: Call['message'], timed: boolean): Steps<Answer<Content>> {
    yield { op: 'call', part: 'structure', message, timed };
    const answer = this.host.answer<Answer<Content>>();
    this.roundTrips = answer.roundTrips;
    return answer;
  }
}
