import type { AnyStateMachine } from 'xstate';
import { declaredSends } from '../../machines/sends.js';
import { simulate } from '../run/simulate.js';
import type { World } from '../run/world.js';
import { noteSeen } from './sends.js';

/** Enough for each part of a small scenario to do its usual work, and quick for any scenario. */
const MOST_STEPS = 5000;

const lacksLists = ({ implementations: { actions } }: AnyStateMachine): boolean =>
  Object.values(actions).some((code) => declaredSends(code) === undefined);

/** Runs the start of a scenario, if some action has no list, since reading its source misses what its helpers send. */
export function watchSends(world: World): void {
  const { sim, processes } = world;
  // A benchmark's step may take long, and a trace may be a pipe.
  const isQuick = processes.every(({ plan }) => plan.workload.scripted || plan.workload.parts !== undefined);
  if (!isQuick || ![...sim.actors.values()].some(({ component }) => lacksLists(component.machine))) return;
  let steps = 0;
  sim.notesSends = true;
  sim.observe(sim.steps, ({ actor, sent = [] }) => {
    for (const { action = '', handled = '', type } of sent) {
      const code = actor.component.machine.implementations.actions[action];
      if (typeof code === 'function') noteSeen(code, handled, type);
    }
    if (++steps >= MOST_STEPS + sim.actors.size) sim.stop();
  });
  try {
    simulate(world);
  } catch {
    // A design that fails can still be drawn, and what it sent until then is true.
  }
}
