import { Ints } from './ints.js';

/** The state before the world has started, and the one thing that can happen there. */
export const BEFORE_START = 0;
export const START = '(start)';

/** What is done along an edge. Many edges share one. */
export interface Act {
  /** The move, and then each choice that was made in the midst of it. */
  readonly labels: readonly string[];
  readonly isFault: boolean;
  /** The lanes whose oldest item it takes away. */
  readonly served: readonly number[];
}

/** The edges that leave each state: those of state `s` lie in `edges`, from `firsts[s]` up to `firsts[s + 1]`. */
export interface Exits {
  readonly firsts: Int32Array;
  readonly edges: Int32Array;
}

/** The states that have been seen, numbered in that order, and the edges between them. */
export class StateGraph<Kind extends Act = Act> {
  readonly acts: Kind[] = [];
  private readonly sources = new Ints();
  private readonly targets = new Ints();
  private readonly actOfEdge = new Ints();
  /** For each state, the edge by which it was first reached. */
  private readonly entries = new Ints();

  constructor() {
    this.entries.push(-1);
  }

  /** With the one before the start. */
  get states(): number {
    return this.entries.length;
  }

  get edges(): number {
    return this.sources.length;
  }

  get bytes(): number {
    return 3 * this.sources.bytes + this.entries.bytes;
  }

  /** `act` is a place in `acts`. A new state must have the next number. */
  add(from: number, act: number, to: number): void {
    const edge = this.sources.push(from);
    this.targets.push(to);
    this.actOfEdge.push(act);
    if (to === this.states) this.entries.push(edge);
  }

  from(edge: number): number {
    return this.sources.at(edge);
  }

  to(edge: number): number {
    return this.targets.at(edge);
  }

  act(edge: number): Kind {
    return this.acts[this.actOfEdge.at(edge)];
  }

  entryOf(state: number): number {
    return this.entries.at(state);
  }

  /** The edges by which the state was first reached. */
  wayTo(state: number): number[] {
    const way: number[] = [];
    for (let at = state; at !== BEFORE_START; at = this.from(this.entryOf(at))) way.push(this.entryOf(at));
    return way.reverse();
  }

  /** As a replay file has them. */
  labelsOf(edges: readonly number[]): string[] {
    return edges.flatMap((edge) => this.act(edge).labels).filter((label) => label !== START);
  }

  exits(): Exits {
    const firsts = new Int32Array(this.states + 1);
    for (let edge = 0; edge < this.edges; edge++) firsts[this.from(edge)]++;
    for (let state = 1; state <= this.states; state++) firsts[state] += firsts[state - 1];
    const edges = new Int32Array(this.edges);
    for (let edge = this.edges - 1; edge >= 0; edge--) edges[--firsts[this.from(edge)]] = edge;
    return { firsts, edges };
  }
}

export const exitsOf = ({ firsts, edges }: Exits, state: number): Int32Array =>
  edges.subarray(firsts[state], firsts[state + 1]);
