// Liveness. A loop is fair if it has no fault, and puts off no message or timer for ever. An invariant is broken if a
// fair loop never leaves the states in which what it awaits has not happened.
import { type Exits, exitsOf, type StateGraph } from './graph.js';

/** What is known of a state that lies on a loop. */
export interface Probe {
  /** As `Choices` has them. */
  readonly owed: readonly number[];
  readonly isCalm: boolean;
  /** The invariants that would be broken if nothing but this came of the run. */
  readonly unmet: readonly string[];
}

export interface Lasso {
  readonly invariant: string;
  readonly order: string[];
  readonly loop: string[];
}

const DONE = 2 ** 31 - 1;

export class Loops {
  private readonly exits: Exits;
  /** For each state: 0 if it is not among those being searched, -1 until it is visited, and then Tarjan's low link. */
  private readonly lows: Int32Array;

  constructor(private readonly graph: StateGraph) {
    this.exits = graph.exits();
    this.lows = new Int32Array(graph.states);
  }

  /** The largest sets of these states that can all reach each other without a fault, each in order. */
  components(among: Iterable<number> & { readonly length: number }): number[][] {
    const { lows } = this;
    const found: number[][] = [];
    for (const state of among) lows[state] = -1;
    for (const state of among) if (lows[state] === -1) this.visit(state, found);
    for (const state of among) lows[state] = 0;
    return found.sort((a, b) => a[0] - b[0]);
  }

  /** For each invariant that a component breaks, a way into a loop, and the loop. */
  lassos(component: readonly number[], probes: ReadonlyMap<number, Probe>): Lasso[] {
    const calm = component.filter((state) => probes.get(state)?.isCalm);
    return [...new Set(calm.flatMap((state) => probes.get(state)?.unmet ?? []))].flatMap((invariant) => {
      for (const states of this.components(calm.filter((state) => probes.get(state)?.unmet.includes(invariant)))) {
        if (!this.isFair(states, probes)) continue;
        const [order, loop] = [this.graph.wayTo(states[0]), this.fairLoop(states, probes)];
        return { invariant, order: this.graph.labelsOf(order), loop: this.graph.labelsOf(loop) };
      }
      return [];
    });
  }

  /** No run can leave it without a fault, and none that stays is fair. So the search's own rules put something off. */
  isTrap(component: readonly number[], probes: ReadonlyMap<number, Probe>): boolean {
    const members = new Set(component);
    const isClosed = component.every((state) =>
      this.calmExits(state).every((edge) => members.has(this.graph.to(edge))),
    );
    return isClosed && component.every((state) => probes.get(state)?.isCalm) && !this.isFair(component, probes);
  }

  private calmExits(state: number): number[] {
    return [...exitsOf(this.exits, state)].filter((edge) => !this.graph.act(edge).isFault);
  }

  private serves(edge: number, lane: number, probes: ReadonlyMap<number, Probe>): boolean {
    return this.graph.act(edge).served.includes(lane) || !probes.get(this.graph.to(edge))?.owed.includes(lane);
  }

  /** A lane that is not owed in the first state is not put off for ever. */
  private isFair(states: readonly number[], probes: ReadonlyMap<number, Probe>): boolean {
    const members = new Set(states);
    const inner = states.flatMap((state) => this.calmExits(state)).filter((edge) => members.has(this.graph.to(edge)));
    return (probes.get(states[0])?.owed ?? []).every((lane) => inner.some((edge) => this.serves(edge, lane, probes)));
  }

  private fairLoop(states: readonly number[], probes: ReadonlyMap<number, Probe>): number[] {
    const { graph } = this;
    const [first] = states;
    const members = new Set(states);
    const loop: number[] = [];
    const here = (): number => (loop.length === 0 ? first : graph.to(loop[loop.length - 1]));
    for (const lane of probes.get(first)?.owed ?? []) {
      const serves = (edge: number): boolean => this.serves(edge, lane, probes);
      if (!loop.some(serves)) loop.push(...this.nearest(here(), members, serves));
    }
    if (loop.length === 0 || here() !== first)
      loop.push(...this.nearest(here(), members, (edge) => graph.to(edge) === first));
    return loop;
  }

  /** The shortest way among the members that ends with such an edge. */
  private nearest(from: number, members: ReadonlySet<number>, isWanted: (edge: number) => boolean): number[] {
    const { graph } = this;
    const entries = new Map([[from, -1]]);
    for (const [state] of entries) {
      for (const edge of this.calmExits(state).filter((each) => members.has(graph.to(each)))) {
        if (!entries.has(graph.to(edge))) entries.set(graph.to(edge), edge);
        if (!isWanted(edge)) continue;
        const way = [edge];
        while (graph.from(way[0]) !== from) way.unshift(entries.get(graph.from(way[0])) ?? -1);
        return way;
      }
    }
    return [];
  }

  /** Tarjan's algorithm, with a stack of its own. */
  private visit(root: number, found: number[][]): void {
    const { graph, lows } = this;
    const { firsts, edges } = this.exits;
    const open: number[] = [];
    /** For each state on the way: the state, its place in `open` from 1, its next exit, and whether it leads to itself. */
    const way: [state: number, place: number, exit: number, loops: boolean][] = [];
    const enter = (state: number): void => {
      lows[state] = open.push(state);
      way.push([state, lows[state], firsts[state], false]);
    };
    for (enter(root); way.length > 0; ) {
      const top = way[way.length - 1];
      const state = top[0];
      if (top[2] < firsts[state + 1]) {
        const edge = edges[top[2]];
        const next = graph.to(edge);
        if (lows[next] === -1 && !graph.act(edge).isFault) enter(next);
        else {
          top[2]++;
          if (lows[next] === 0 || graph.act(edge).isFault) continue;
          lows[state] = Math.min(lows[state], lows[next]);
          top[3] ||= next === state;
        }
        continue;
      }
      way.pop();
      if (lows[state] !== top[1]) continue;
      if (open.length > top[1] || top[3]) found.push(open.slice(top[1] - 1).sort((a, b) => a - b));
      while (open.length >= top[1]) lows[open.pop() ?? 0] = DONE;
    }
  }
}
