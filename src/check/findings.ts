import type { AnyTransitionDefinition } from 'xstate';
import type { Fact } from '../../properties/invariant.js';
import { ComponentError } from '../engine/errors.js';
import { unlessOutOfMemory } from '../out-of-memory.js';
import type { Unwatched, Violation } from '../run/judging/inspections.js';
import type { World } from '../run/world.js';
import { invariantNames } from '../scenario/plan.js';
import { addTaken, Coverage, type Taken } from './coverage.js';
import type { Met } from './search/meetings.js';
import { addMet, Meetings } from './search/meetings.js';
import type { Question } from './subject.js';

/** Reported like an invariant: a component threw, or got a message that it does not handle. */
export const COMPONENT_FAULT = 'component-fault';

export const isWanted = ({ only }: Question, invariant: string): boolean =>
  only === undefined || invariant === only || invariant === COMPONENT_FAULT;

export const endsTheSearch = ({ only, defect, first }: Question, invariant: string): boolean =>
  first === true || only !== undefined || defect !== undefined || invariant === COMPONENT_FAULT;

/** Runs `play`, and returns what went wrong in it. */
export function violationsIn(world: World, play: () => void): readonly Violation[] {
  try {
    play();
    return world.inspections.violations;
  } catch (thrown) {
    const error = unlessOutOfMemory(thrown);
    if (!(error instanceof ComponentError)) throw error;
    return [{ invariant: COMPONENT_FAULT, seconds: error.timeNs / 1e9, message: error.message }];
  }
}

type Counts = Readonly<Record<string, number>>;

/** Proof that some runs looked: how much they did, and where they got to. */
export interface Evidence {
  readonly runs: number;
  readonly messages: number;
  /** For each rare situation, the runs that reached it. */
  readonly reached: Counts;
  /** The same for situations and transitions alike, to steer by. */
  readonly landmarks: Counts;
  /** For each invariant, the runs in which it had something to judge. */
  readonly exercised: Counts;
  readonly taken: Taken;
  readonly met: Met;
  readonly unwatched?: Unwatched;
}

export const NO_EVIDENCE: Evidence = {
  runs: 0,
  messages: 0,
  reached: {},
  landmarks: {},
  exercised: {},
  taken: {},
  met: {},
};

function addCounts(sum: Counts, more: Counts): Counts {
  const counts = new Map(Object.entries(sum));
  for (const [name, runs] of Object.entries(more)) counts.set(name, (counts.get(name) ?? 0) + runs);
  return Object.fromEntries(counts);
}

export const addEvidence = (sum: Evidence, more: Evidence): Evidence => ({
  runs: sum.runs + more.runs,
  messages: sum.messages + more.messages,
  reached: addCounts(sum.reached, more.reached),
  landmarks: addCounts(sum.landmarks, more.landmarks),
  exercised: addCounts(sum.exercised, more.exercised),
  taken: addTaken(sum.taken, more.taken),
  met: addMet(sum.met, more.met),
  unwatched: { ...more.unwatched, ...sum.unwatched },
});

/** Where one run got to. */
export interface Footprint {
  /** Those that no earlier run of this taker had reached. */
  readonly landmarks: readonly string[];
  readonly transitions: ReadonlySet<AnyTransitionDefinition>;
}

const count = (counts: Map<string, number>, name: string, runs = 1): unknown =>
  counts.set(name, (counts.get(name) ?? 0) + runs);

export function situationOfDeath({ processes }: World, name: string): string | undefined {
  const state = processes.find(({ plan }) => plan.name === name)?.node.migrator.actor.state;
  return state === 'idle' ? undefined : `death while the migrator is ${state}`;
}

/** Adds to `situations` each rare one that the run reaches. */
export function watchSituations(world: World, situations: Set<string>, ofDeath = situationOfDeath): void {
  const { sim } = world;
  sim.observe(sim.reports, (report) => {
    const fact = report.fact as Fact;
    if (fact.type === 'situation') situations.add(fact.name);
    else if (fact.type === 'batchChosen') situations.add(`batch for ${fact.batch.reason}`);
    else if (fact.type === 'ended' && fact.outcome === 'bus-error') situations.add('bus error');
    else if (fact.type === 'exited') {
      const situation = ofDeath(world, fact.space.identity.name);
      if (situation !== undefined) situations.add(situation);
    }
  });
}

export class EvidenceTaker {
  runs = 0;
  messages = 0;
  private readonly reached = new Map<string, number>();
  private readonly landmarks = new Map<string, number>();
  private readonly exercised = new Map<string, number>();
  private unwatched: Unwatched = {};
  private readonly meetings = new Meetings();
  private readonly coverage = new Coverage();

  /** `watchMore` adds situations of the search's own to those of each run. */
  constructor(private readonly watchMore?: (world: World, situations: Set<string>) => void) {}

  /** Call it before the world starts, and what it returns once the run is over. */
  watch(world: World, notesMeetings = false): () => Footprint {
    const { sim, cluster, plan, inspections } = world;
    if (notesMeetings) this.meetings.watch(world);
    const situations = new Set<string>();
    const transitions = this.coverage.watch(sim, world);
    watchSituations(world, situations);
    this.watchMore?.(world, situations);
    return () => {
      if (cluster.nodes.some(({ memory }) => memory.migration.sections.some(({ status }) => status === 'removed')))
        situations.add('hot-remove');
      const all = [...situations, ...this.coverage.add(transitions)];
      const landmarks = all.filter((landmark) => !this.landmarks.has(landmark));
      for (const situation of situations) count(this.reached, situation);
      for (const landmark of all) count(this.landmarks, landmark);
      for (const name of invariantNames(plan)) count(this.exercised, name, Number(inspections.exercised.has(name)));
      this.unwatched = { ...inspections.unwatched, ...this.unwatched };
      this.messages += sim.delivered;
      this.runs++;
      return { landmarks, transitions };
    };
  }

  get evidence(): Evidence {
    const [reached, landmarks, exercised] = [this.reached, this.landmarks, this.exercised].map(Object.fromEntries);
    const { runs, messages, unwatched } = this;
    return {
      runs,
      messages,
      reached,
      landmarks,
      exercised,
      unwatched,
      taken: this.coverage.taken,
      met: this.meetings.met,
    };
  }
}
