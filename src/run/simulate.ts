import { seconds } from '../../machines/units.js';
import { ComponentError } from '../engine/errors.js';
import { InputError } from '../input-error.js';
import type { World } from './world.js';

/** More steps than this at one instant, for each actor, are a livelock. */
const MOST_STEPS_AN_INSTANT = 20_000;
/** How long the cluster may take to come to rest once every process has ended. */
const SETTLING_NS = seconds(10);

/** A livelock is a finding, never a hang. */
export function stopOnLivelock({ sim, inspections }: World): void {
  const limit = MOST_STEPS_AN_INSTANT + 100 * sim.actors.size;
  let [instantNs, steps] = [0, 0];
  sim.observe(sim.steps, ({ timeNs, actor }) => {
    steps = timeNs === instantNs ? steps + 1 : 0;
    instantNs = timeNs;
    if (steps < limit) return;
    inspections.fail(
      'progress',
      `${actor.name}, in state ${actor.state}, is in an exchange of messages that takes no time and never ends`,
    );
    sim.stop();
  });
}

/** With no `until`, a run ends once its processes have ended and their last pages are accounted for. */
function stopWithProcesses({ sim, processes, inspections }: World): void {
  let running = processes.length;
  sim.observe(sim.reports, ({ fact }) => {
    if (fact.type === 'ended' && --running === 0) {
      sim.at(sim.nowNs + SETTLING_NS, () => sim.stop());
      sim.at(sim.nowNs, stopAtRest);
    }
  });
  const stopAtRest = (): void => {
    if (running === 0 && inspections.allAreAtRest) sim.stop();
  };
  sim.observe(sim.steps, stopAtRest);
  // A monitor that is stuck may keep a process waiting for ever.
  const stopIfAllWait = (): void => {
    const isActive = ({ part: { actor } }: World['processes'][number]): boolean =>
      !actor.halted && ['unborn', 'alive.sleeping', 'alive.computing'].some((state) => actor.snapshot.matches(state));
    if (processes.some(isActive)) sim.at(sim.nowNs + SETTLING_NS, stopIfAllWait);
    else sim.stop();
  };
  sim.observe(inspections.violated, ({ invariant }) => {
    if (invariant === 'progress' || invariant === 'no-thrash') sim.at(sim.nowNs + SETTLING_NS, stopIfAllWait);
  });
}

/**
 * Runs `advance`. Bad input that a workload finds as it goes stays bad input, and a component that falls over after
 * a violation is taken for a victim of it.
 */
export function guarded(world: World, advance: () => void): void {
  try {
    advance();
  } catch (error) {
    if (error instanceof ComponentError && error.cause instanceof InputError) throw error.cause;
    if (world.inspections.violations.length === 0) throw error;
  }
}

export function simulate(world: World): void {
  const { sim, plan, inspections } = world;
  stopOnLivelock(world);
  if (plan.untilNs === undefined) stopWithProcesses(world);
  guarded(world, () => {
    world.start();
    sim.run(plan.untilNs);
    if (sim.queue.peek() === undefined) inspections.stalled();
  });
}
