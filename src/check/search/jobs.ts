import { setImmediate } from 'node:timers/promises';
import type { Trial } from '../../../properties/arbitraries/trial.js';
import { InputError } from '../../input-error.js';
import type { Violation } from '../../run/inspections.js';
import { withStepLimit } from '../../run/step-limit.js';
import { World } from '../../run/world.js';
import { withPlan } from '../../scenario/plan.js';
import {
  COMPONENT_FAULT,
  type Evidence,
  EvidenceTaker,
  type Footprint,
  isWanted,
  NO_EVIDENCE,
  violationsIn,
} from '../findings.js';
import { play, stepLimitMs } from '../play.js';
import { planFor, type Subject, type Variation } from '../subject.js';
import { EFFORT, meter } from './effort.js';
import { stageOf, watchPassages } from './stage.js';
import type { Lead, Pioneer } from './steering.js';

/** Counts and not times bound the work, so that its result is the same anywhere. */
const MOST_SHRINK_RUNS = 3000;
/** Once an action is known never to return, each further try need not wait as long. */
const SHRINKING_STEP_LIMIT_MS = 200;

export interface Failure {
  readonly invariant: string;
  readonly run: number;
  readonly variation: Variation;
  /** An action never returned. */
  readonly isStuck?: boolean;
}

export type Task =
  | { readonly kind: 'explore'; readonly firstRun: number; readonly runs: number; readonly leads: readonly Lead[] }
  /** `effort` bounds it, in steps of the actors. */
  | ({ readonly kind: 'shrink'; readonly effort: number } & Failure)
  /** Runs it once more, and gives it back if it fails again. */
  | ({ readonly kind: 'confirm' } & Failure);

export interface Outcome {
  readonly evidence: Evidence;
  /** The first of each invariant. */
  readonly failures: readonly Failure[];
  readonly pioneers: readonly Pioneer[];
  /** Spent on runs that failed, or on shrinking. */
  readonly effort: number;
}

interface Tried {
  readonly violations: readonly Violation[];
  readonly effort: number;
  readonly isStuck: boolean;
  readonly pioneer?: Pioneer;
}

function pioneerOf(world: World, trial: Trial, { landmarks, transitions }: Footprint): Omit<Pioneer, 'passages'> {
  const states = [...transitions].flatMap(({ source, target = [] }) => [source, ...target]);
  const stage = stageOf(world);
  const targets = stage.targets.map((target) => {
    const { root } = world.sim.actors.get(target.name)?.component.machine ?? {};
    const entered = states.filter(({ machine }) => machine.root === root).map(({ path }) => path.join('.'));
    return { ...target, states: target.states.filter((state) => entered.includes(state)) };
  });
  return { trial, landmarks, stage: { ...stage, targets } };
}

interface Attempt {
  readonly taker?: EvidenceTaker;
  readonly sought?: string;
  readonly limitMs?: number;
}

function tryVariation(subject: Subject, variation: Variation, { taker, sought, limitMs }: Attempt): Promise<Tried> {
  const isTiny = !subject.isGiven;
  return withPlan(subject.scenarioWith(variation), true, (plan) => {
    const limit = limitMs ?? stepLimitMs(plan, isTiny);
    const { world, finish, passages, ...tried } = withStepLimit((pacer) => {
      const world = new World(planFor(plan, subject.question));
      const watching = { finish: taker?.watch(world), passages: taker && isTiny && watchPassages(world) };
      const spent = meter(world, pacer, limit);
      world.sim.pacer = pacer;
      const violations = violationsIn(world, () => play(world, { sought, isTiny }));
      return { world, ...watching, violations, effort: spent(), isStuck: pacer.hasStopped };
    }, limit);
    const footprint = finish?.();
    const leads = tried.violations.length === 0 && footprint?.landmarks.length && 'processes' in variation && passages;
    const pioneer = leads ? { ...pioneerOf(world, variation, footprint), passages: passages() } : undefined;
    return { ...tried, pioneer };
  });
}

async function explore(subject: Subject, { firstRun, runs, leads }: Task & { kind: 'explore' }): Promise<Outcome> {
  const taker = new EvidenceTaker();
  const failures: Failure[] = [];
  const pioneers: Pioneer[] = [];
  let effort = 0;
  for (let run = firstRun; run < firstRun + runs && effort < EFFORT.failingTask; run++) {
    const variation = subject.variation(run, leads);
    const tried = await tryVariation(subject, variation, { taker });
    if (tried.pioneer !== undefined) pioneers.push(tried.pioneer);
    const wanted = tried.violations.filter(({ invariant }) => isWanted(subject.question, invariant));
    if (wanted.length > 0 || tried.isStuck) effort += tried.effort;
    for (const { invariant } of subject.question.first ? wanted.slice(0, 1) : wanted) {
      if (!failures.some((earlier) => earlier.invariant === invariant))
        failures.push({ invariant, run, variation, isStuck: tried.isStuck });
    }
    if (subject.question.first && failures.length > 0) break;
  }
  return { evidence: taker.evidence, failures, pioneers, effort };
}

const breaks = ({ violations }: Tried, { invariant }: Failure): boolean =>
  violations.some((violation) => violation.invariant === invariant);

/** Takes the first simpler variation that breaks the same invariant, until there is none. */
async function shrink(subject: Subject, failure: Task & { kind: 'shrink' }, signal?: AbortSignal): Promise<Outcome> {
  const { invariant, run } = failure;
  let { variation } = failure;
  let effort = 0;
  // A part may also stick after another violation, and that is no finding.
  const isQuick = !subject.isGiven && (failure.isStuck || invariant !== COMPONENT_FAULT);
  const limitMs = isQuick ? SHRINKING_STEP_LIMIT_MS : undefined;
  const stillFails = async (candidate: Variation): Promise<boolean> => {
    try {
      const tried = await tryVariation(subject, candidate, { sought: invariant, limitMs });
      effort += tried.effort;
      return breaks(tried, failure);
    } catch (error) {
      if (error instanceof InputError) return false;
      throw error;
    }
  };
  const most = subject.isGiven && !failure.isStuck ? Infinity : failure.effort;
  let candidates = subject.arbitrary.shrink(variation, undefined);
  for (let runs = 0; runs < MOST_SHRINK_RUNS && effort < most && !signal?.aborted; runs++) {
    const { value: candidate, done } = candidates.next();
    if (done) break;
    // Lets Ctrl-C be heard when this is the main thread.
    await setImmediate();
    if (!(await stillFails(candidate.value))) continue;
    variation = candidate.value;
    candidates = subject.arbitrary.shrink(variation, candidate.context);
  }
  return { evidence: NO_EVIDENCE, failures: [{ invariant, run, variation }], pioneers: [], effort };
}

async function confirm(subject: Subject, failure: Failure): Promise<Outcome> {
  const tried = await tryVariation(subject, failure.variation, { sought: failure.invariant });
  return { evidence: NO_EVIDENCE, failures: breaks(tried, failure) ? [failure] : [], pioneers: [], effort: 0 };
}

export function perform(subject: Subject, task: Task, signal?: AbortSignal): Promise<Outcome> {
  if (task.kind === 'explore') return explore(subject, task);
  return task.kind === 'shrink' ? shrink(subject, task, signal) : confirm(subject, task);
}
