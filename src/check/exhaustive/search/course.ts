import { setImmediate } from 'node:timers/promises';
import { formatCount, formatSize } from '../../../text/format.js';
import { COMPONENT_FAULT, endsTheSearch, isWanted } from '../../findings.js';
import type { Question } from '../../subject.js';

export const DEFAULT_MEMORY_BYTES = 2 ** 30;
/** Once an invariant is broken, the search looks for others through so many times as many states, and so many more. */
const AFTERMATH = { times: 3, states: 50_000 };
const TURN_MS = 50;

export interface Progress {
  readonly states: number;
  /** Those that have been seen, and not yet gone on from. */
  readonly waiting: number;
  readonly violated: number;
}

export interface Limits {
  readonly deadlineMs: number;
  readonly memoryBytes: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

export interface Breach {
  readonly invariant: string;
  /** The first run, or the first step of a search that restores its states, that broke it. */
  readonly run: number;
  readonly order: string[];
  readonly loop?: string[];
}

/** How one pass over the states goes: what it has found, and whether it may go on. */
export class Course {
  readonly breaches = new Map<string, Breach>();
  /** Why it has not seen every state. */
  readonly shortfalls = new Set<string>();
  /** Why it is no proof, even if it has. */
  readonly doubts = new Set<string>();
  /** The user's patience is at an end. */
  isHalted = false;
  /** What it has gone on to do, once it has seen every state. */
  sequel: string | undefined;
  private mostStates = Infinity;
  private turnMs = performance.now();

  constructor(
    private readonly question: Question,
    private readonly limits: Limits,
  ) {}

  /** There is no need to look for another violation. */
  get isAnswered(): boolean {
    return [...this.breaches.keys()].some((invariant) => endsTheSearch(this.question, invariant));
  }

  wants(invariant: string): boolean {
    return isWanted(this.question, invariant);
  }

  /** Keeps the shortest for each invariant. */
  note(breach: Breach, states: number): void {
    const known = this.breaches.get(breach.invariant);
    if (!this.wants(breach.invariant) || (known !== undefined && known.order.length <= breach.order.length)) return;
    this.breaches.set(breach.invariant, { ...breach, run: known?.run ?? breach.run });
    this.mostStates = Math.min(this.mostStates, AFTERMATH.times * states + AFTERMATH.states);
    if (breach.invariant === COMPONENT_FAULT) this.shortfalls.add('a part has fallen over');
  }

  noteTooDeep(steps: number): void {
    const growth = "Look for a counter or a list in a part's context that grows without end";
    this.shortfalls.add(`some states lie more than ${formatCount(steps)} steps from the start. ${growth}`);
  }

  /** Gives Ctrl-C a turn now and then. */
  async hasPatience(progress?: Omit<Progress, 'violated'>): Promise<boolean> {
    const { deadlineMs, signal, onProgress } = this.limits;
    if (performance.now() > this.turnMs + TURN_MS) {
      if (progress !== undefined) onProgress?.({ ...progress, violated: this.breaches.size });
      await setImmediate();
      this.turnMs = performance.now();
    }
    if (!signal?.aborted && performance.now() <= deadlineMs) return true;
    const halt = signal?.aborted ? 'the search was interrupted' : 'the search ran out of time';
    this.shortfalls.add(this.sequel === undefined ? halt : `${halt} after it had seen every state, ${this.sequel}`);
    this.isHalted = true;
    return false;
  }

  async mayGoOn(states: number, waiting: number, bytes: number): Promise<boolean> {
    const { memoryBytes } = this.limits;
    if (this.isAnswered || states > this.mostStates) this.shortfalls.add('the search stopped at a violation');
    else if (bytes > memoryBytes)
      this.shortfalls.add(`the search has filled its ${formatSize(memoryBytes)} of memory, which --memory can raise`);
    else return this.hasPatience({ states, waiting });
    return false;
  }
}
