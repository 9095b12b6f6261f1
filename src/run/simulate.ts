import { setImmediate } from 'node:timers/promises';
import { seconds } from '../../machines/units.js';
import { ComponentError } from '../engine/errors.js';
import { InputError } from '../input-error.js';
import { unlessOutOfMemory } from '../out-of-memory.js';
import type { Plan } from '../scenario/plan.js';
import { awaitOwnParts, killSurvivors, settle } from './calm.js';
import { Interruptible, Interruption } from './interruption.js';
import { nodeResult } from './result.js';
import { LONG_STEP_LIMIT_MS, StepLimit } from './step-limit.js';
import type { World } from './world.js';

/** More steps than this at one instant, for each actor, are a livelock. */
const MOST_STEPS_AN_INSTANT = 20_000;
/** How long the cluster may take to come to rest once every process has ended. */
const SETTLING_NS = seconds(10);

/** How long a run that can be aborted keeps the event loop waiting. */
const TURN_MS = 50;

/** Some thirty years, which a back-off that doubles reaches in under a hundred tries. */
const END_OF_TIME_NS = seconds(1e9);

/** A livelock is a finding, never a hang. */
export function stopOnLivelock({ sim, inspections }: World, most = MOST_STEPS_AN_INSTANT): void {
  const limit = most + 100 * sim.actors.size;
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

/** Calls `action` once every process has been reaped, or its node has crashed. */
function whenAllAreGone({ sim, processes, inspections }: World, action: () => void): void {
  const left = new Map(processes.map((process) => [process.part.actor.name, process]));
  const cross = (name: string): void => {
    if (left.delete(name) && left.size === 0) action();
  };
  if (left.size === 0) sim.at(0, action);
  sim.observe(sim.messages, ({ to, message }) => message.type === 'reaped' && cross(to));
  sim.observe(inspections.disturbed, () => {
    for (const [name, { node }] of left) if (node.isDown) cross(name);
  });
}

/** With no `until`, a run ends once its processes have ended and their last pages are accounted for. */
function stopWithProcesses(world: World, settled: () => void): void {
  const { sim, cluster, inspections } = world;
  const isFaulty = (): boolean =>
    cluster.nodes.some(({ isDown }) => isDown) ||
    cluster.networkLinks.some(({ channels }) => channels.some(({ hazards }) => hazards.length > 0));
  const stopAtRest = (): void => {
    if (sim.queue.peek()?.timeNs === sim.nowNs) return;
    if (inspections.isQuiet) settled();
    else if (inspections.allAreAtRest && isFaulty()) sim.stop();
  };
  whenAllAreGone(world, () => {
    sim.at(sim.nowNs + SETTLING_NS, () => sim.stop());
    sim.at(sim.nowNs, stopAtRest);
    sim.observe(sim.steps, stopAtRest);
  });
}

/** A monitor that is stuck may keep a process waiting for ever. */
function stopIfStuck({ sim, processes, inspections }: World): void {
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
  } catch (thrown) {
    const error = unlessOutOfMemory(thrown);
    if (error !== thrown) throw error;
    if (error instanceof ComponentError && error.cause instanceof InputError) throw error.cause;
    if (world.inspections.violations.length === 0 || error instanceof Interruption) throw error;
  }
}

/** It has machines of the user's own, and no workload that may wait for a file for any time. */
function mayStick({ source }: Plan): boolean {
  const { components, topology, processes = [] } = Object(source.data);
  const readsFile = processes.some(({ workload }: { workload: object }) => 'file' in workload);
  return (components !== undefined || typeof topology === 'function') && !readsFile;
}

/** Says when the run is to end. What it returns takes the run there, or gives false at a pause. */
function arrange(world: World, endsAtHang: () => boolean): (pauses?: () => boolean) => boolean {
  const { sim, plan, inspections } = world;
  const { untilNs, endsInCalm } = plan;
  let hasSettled = false;
  const end = (isSettled: boolean): void => {
    hasSettled = isSettled;
    sim.stop();
  };
  let isEnding = false;
  const settled = (): void => {
    if (isEnding) return;
    isEnding = true;
    if (inspections.awaitsOwnParts) awaitOwnParts(world, (haveRested) => end(haveRested || endsInCalm));
    else end(true);
  };
  stopOnLivelock(world);
  // A part that keeps trying a dead link is never quiet, so a hang on another node would be waited out for ever.
  sim.observe(sim.steps, ({ timeNs }) => timeNs > END_OF_TIME_NS && untilNs === undefined && end(true));
  if (mayStick(plan)) sim.pacer ??= new StepLimit(LONG_STEP_LIMIT_MS);
  if (world.isInterruptible) sim.pacer = new Interruptible(sim.pacer);
  sim.observe(inspections.violated, ({ invariant }) => invariant === 'answered' && endsAtHang() && sim.stop());
  if (untilNs === undefined || endsInCalm) stopIfStuck(world);
  if (untilNs === undefined && world.processes.length === 0 && world.cluster.own.actors.size > 0) {
    // The user's own parts are all the programs that there are.
    sim.at(0, () => awaitOwnParts(world, (haveRested) => (endsInCalm ? settle(world, settled) : end(haveRested))));
  } else if (endsInCalm)
    whenAllAreGone(world, () => sim.at(Math.max(sim.nowNs, untilNs ?? 0), () => settle(world, settled)));
  else if (untilNs === undefined) stopWithProcesses(world, settled);
  if (endsInCalm && untilNs !== undefined) sim.at(untilNs, () => killSurvivors(world));
  return (pauses) => {
    let isPaused = false;
    guarded(world, () => {
      isPaused = !world.run(endsInCalm ? undefined : untilNs, pauses);
      if (isPaused) return;
      if (hasSettled || sim.queue.peek() === undefined) inspections.settled();
      inspections.ended((node) => nodeResult(node, world.cluster.nodes));
    });
    return !isPaused;
  };
}

/** `endsAtHang` is asked when a program is found to hang: nothing that follows could be more than the same again. */
export function simulate(world: World, endsAtHang = (): boolean => true): void {
  arrange(world, endsAtHang)();
}

/** The same run, but in turns, since a signal is heard only between turns of the event loop. */
export async function simulateUntilAborted(world: World, signal: AbortSignal): Promise<void> {
  const advance = arrange(world, () => true);
  for (let isOver = false; !isOver; ) {
    await setImmediate();
    signal.throwIfAborted();
    const endMs = performance.now() + TURN_MS;
    isOver = advance(() => performance.now() > endMs);
  }
}
