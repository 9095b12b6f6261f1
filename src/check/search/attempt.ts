import type { Trial } from '../../../properties/arbitraries/trial.js';
import type { Violation } from '../../run/judging/inspections.js';
import { withStepLimit } from '../../run/step-limit.js';
import { World } from '../../run/world.js';
import { withPlan } from '../../scenario/plan.js';
import { type EvidenceTaker, type Footprint, violationsIn } from '../findings.js';
import { play, stepLimitMs } from '../play.js';
import { planFor, type Subject, type Variation } from '../subject.js';
import { meter } from './effort.js';
import { stageOf, watchPassages } from './stage.js';
import type { Pioneer } from './steering.js';

export interface Tried {
  readonly violations: readonly Violation[];
  readonly effort: number;
  readonly isStuck: boolean;
  readonly pioneer?: Pioneer;
}

function pioneerOf(
  world: World,
  trial: Trial,
  { landmarks, transitions }: Footprint,
): Omit<Pioneer, 'passages' | 'effort'> {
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

export function tryVariation(
  subject: Subject,
  variation: Variation,
  { taker, sought, limitMs }: Attempt,
): Promise<Tried> {
  const isTiny = !subject.isGiven;
  return withPlan(subject.scenarioWith(variation), true, (plan) => {
    const limit = limitMs ?? stepLimitMs(plan, isTiny);
    const { world, finish, passages, ...tried } = withStepLimit((pacer) => {
      const world = new World(planFor(plan, subject));
      const watching = { finish: taker?.watch(world, isTiny), passages: taker && isTiny && watchPassages(world) };
      const spent = meter(world, pacer, limit);
      world.sim.pacer = pacer;
      const violations = violationsIn(world, () => play(world, { sought, isTiny }));
      return { world, ...watching, violations, effort: spent(), isStuck: pacer.hasStopped };
    }, limit);
    const footprint = finish?.();
    const leads = tried.violations.length === 0 && footprint?.landmarks.length && 'processes' in variation && passages;
    const pioneer = leads
      ? { ...pioneerOf(world, variation, footprint), passages: passages(), effort: tried.effort }
      : undefined;
    return { ...tried, pioneer };
  });
}

export const breaks = ({ violations }: Tried, { invariant }: { readonly invariant: string }): boolean =>
  violations.some((violation) => violation.invariant === invariant);
