import { isA } from '../../machines/kinds.js';
import type { Defect } from '../../properties/defects/defect.js';
import { defects } from '../../properties/defects/index.js';
import { InputError } from '../input-error.js';
import { simulate, stopOnLivelock } from '../run/simulate.js';
import { LONG_STEP_LIMIT_MS, STEP_LIMIT_MS, StepLimit } from '../run/step-limit.js';
import type { World } from '../run/world.js';
import { type Plan, withComponents } from '../scenario/plan.js';
import { unknownName } from '../text/choice.js';
import { migrators, standardComponents } from '../topology/parts.js';

/** A broken cluster may churn for ever in ways that no invariant knows. It gets only so long to break another one. */
const AFTERMATH = { times: 4, messages: 3000 };

/** The busiest honest run on a tiny cluster takes under a tenth of this. */
const MOST_TINY_STEPS = 100_000;
const MOST_TINY_TRANSITIONS = 5000;

/** A step of a benchmark or a trace may honestly take long. */
export const stepLimitMs = ({ processes }: Plan, isTiny = false): number =>
  isTiny || processes.every(({ workload }) => workload.scripted) ? STEP_LIMIT_MS : LONG_STEP_LIMIT_MS;

export function defectNamed(name: string): Defect {
  const defect = defects.find((candidate) => candidate.name === name);
  if (defect === undefined)
    throw new InputError(
      unknownName(
        'defect',
        name,
        defects.map((known) => known.name),
      ),
    );
  return defect;
}

/** Whether the plan has the standard component that the defect is a variant of. */
function canTakeDefect({ settings: { components } }: Plan, { component: { kind }, kernel }: Defect): boolean {
  const standard = { ...standardComponents, migrator: migrators[kernel?.migration ?? 'classic'] };
  return Reflect.get(components, kind) === Reflect.get(standard, kind);
}

export function withDefect(plan: Plan, name: string | undefined): Plan {
  if (name === undefined) return plan;
  const defect = defectNamed(name);
  const { kind } = defect.component;
  if (canTakeDefect(plan, defect)) return withComponents(plan, { [kind]: defect.component });
  const owner = isA(defect.component, 'migrator') ? `the ${defect.kernel?.migration}` : "the hardened protocol's own";
  throw new InputError(`the defect "${name}" is a change to ${owner} ${kind}, which this run does not use`);
}

export interface Stops {
  /** A violation of this ends the run. */
  readonly sought?: string;
  /** Until this is violated, no other ends it: a later release may have rules that are broken sooner. */
  readonly awaited?: string;
  /** It is a tiny run, so one that takes many steps will never come to rest. */
  readonly isTiny?: boolean;
}

function stopChurn({ sim, inspections }: World): void {
  let steps = 0;
  sim.observe(sim.steps, ({ actor }) => {
    if (!inspections.isOfANode(actor) || ++steps < MOST_TINY_STEPS) return;
    inspections.fail(
      'progress',
      `${actor.name}, in state ${actor.state}, is still busy after ${MOST_TINY_STEPS} steps`,
    );
    sim.stop();
  });
}

/** As `run` does, except that a livelock ends the run, since all that could follow is more of it. */
export function play(world: World, { sought, awaited, isTiny }: Stops = {}): void {
  const { sim, inspections } = world;
  const mayStop = (): boolean =>
    awaited === undefined || inspections.violations.some(({ invariant }) => invariant === awaited);
  let lastMessage = Infinity;
  sim.observe(inspections.violated, ({ invariant }) => {
    if (mayStop() && (invariant === 'progress' || invariant === 'no-thrash' || invariant === sought)) sim.stop();
    if (lastMessage < Infinity) return;
    lastMessage = AFTERMATH.times * sim.delivered + AFTERMATH.messages;
    sim.observe(sim.steps, () => {
      if (sim.delivered > lastMessage + (mayStop() ? 0 : MOST_TINY_STEPS)) sim.stop();
    });
  });
  if (isTiny) {
    stopChurn(world);
    stopOnLivelock(world, 0);
    sim.mostTransitionsAStep = MOST_TINY_TRANSITIONS;
  }
  sim.pacer ??= new StepLimit(stepLimitMs(world.plan, isTiny));
  simulate(world, mayStop);
}
