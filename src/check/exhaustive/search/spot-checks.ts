import { chance } from '../../../engine/chance.js';
import { Fingerprinter } from '../state/fingerprint.js';
import type { Course } from './course.js';
import type { Explorer } from './explorer.js';
import { type Exits, exitsOf, type StateGraph } from './graph.js';
import { type Setting, walked } from './walk.js';

/** How far a run goes on from where it has met another. */
const FURTHER_STEPS = 40;

export interface Effort {
  /** It makes at least so many runs, and stops once it has taken every edge, or so many steps. */
  readonly leastRuns: number;
  readonly mostSteps: number;
  /** States are compared after every so many steps. */
  readonly stride: number;
}

/** Runs to a state by another way than the search first came, and then on. */
class Ways {
  untaken: number;
  private readonly exits: Exits;
  private readonly isTaken: Uint8Array;
  private readonly luck = chance(1, 'spot checks');

  constructor(private readonly graph: StateGraph) {
    this.exits = graph.exits();
    this.isTaken = new Uint8Array(graph.edges);
    this.untaken = graph.edges;
  }

  /** Its edges, and how many of them only lead to where two ways meet. */
  next(): [edges: number[], known: number] {
    const { graph, luck, isTaken } = this;
    let first = luck.below(graph.edges);
    const isFresh = (edge: number): boolean => !isTaken[edge] && graph.entryOf(graph.to(edge)) !== edge;
    for (let tried = 0; tried < graph.edges && !isFresh(first); tried++) first = (first + 1) % graph.edges;
    const way = [...graph.wayTo(graph.from(first)), first];
    const known = way.length - 1;
    for (let step = 0; step < FURTHER_STEPS; step++) {
      const exits = exitsOf(this.exits, graph.to(way[way.length - 1]));
      const fresh = exits.filter((edge) => !isTaken[edge]);
      const among = fresh.length > 0 ? fresh : exits;
      if (among.length === 0) break;
      way.push(among[luck.below(among.length)]);
    }
    for (const edge of way) {
      this.untaken -= 1 - isTaken[edge];
      isTaken[edge] = 1;
    }
    return [way, known];
  }
}

export interface Mismatch {
  /** The edges of the run, up to the one after which it is in another state than the graph says. */
  readonly way: readonly number[];
}

/**
 * Two runs whose states were merged must go on alike. If a part has state that the search cannot see, they may not. So
 * some are run in earnest, and compared with the graph as they go.
 */
export async function spotCheck(
  explorer: Explorer,
  setting: Setting,
  course: Course,
  { leastRuns, mostSteps, stride }: Effort,
): Promise<Mismatch | undefined> {
  const { graph } = explorer;
  if (graph.edges === 0 || mostSteps === 0) return undefined;
  const ways = new Ways(graph);
  const fingerprints = new Map<number, string>();
  const fingerprintOf = (state: number): string => {
    const fingerprint = fingerprints.get(state) ?? explorer.fingerprintOf(state);
    fingerprints.set(state, fingerprint);
    return fingerprint;
  };
  for (let runs = 0, steps = 0; steps < mostSteps && (runs < leastRuns || ways.untaken > 0); runs++) {
    if (!(await course.hasPatience())) return undefined;
    const [way, known] = ways.next();
    const isCompared = (at: number): boolean => at === way.length - 1 || (at >= known && (at - known) % stride === 0);
    const expected = way.map((edge, at) => (isCompared(at) ? fingerprintOf(graph.to(edge)) : undefined));
    explorer.rest();
    let reached = 0;
    const { broken } = walked(setting, function* (walk) {
      for (reached = 0; reached < way.length; reached++) {
        if (walk.take(graph.act(way[reached]).labels) === undefined) return;
        const fingerprint =
          expected[reached] && new Fingerprinter(walk.inventory, explorer.fingerprinting).fingerprint();
        if (fingerprint !== expected[reached]) return;
        yield walk.arrive();
      }
    });
    const isNews = broken.some((invariant) => course.wants(invariant) && !course.breaches.has(invariant));
    if (reached < way.length || isNews) return { way: way.slice(0, reached + 1) };
    steps += way.length;
  }
  return undefined;
}
