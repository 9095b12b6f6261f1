import { lastLevelOf, type Platform } from '../../../machines/hardware/platform.js';
import type { Operation, Workload } from '../../../machines/user/workload.js';
import type { Program } from '../../../properties/witness/program.js';
import { Timer } from '../../engine/timers.js';
import type { ForkingWorkload } from '../../workloads/script/script.js';
import type { FittedWorkload } from '../../workloads/workload-kind.js';
import { onEntry } from '../triggers.js';
import type { World, WorldProcess } from '../world.js';
import { ProgramRun } from './program-run.js';

/** The same workload, with each of its steps told to `advanced` before its process sees it. */
export function witnessed(
  { plan: { workload } }: Program,
  platform: Platform,
  advanced: (next: Operation | undefined) => void,
): [Workload, ProgramRun] {
  const fitted = (workload as Partial<FittedWorkload>).programFor?.(lastLevelOf(platform).sizeBytes);
  const run = new ProgramRun((host) => fitted?.(host) ?? workload.program(host), advanced);
  const program: Workload['program'] = (host) => Object.assign(run, { host });
  return [{ buffers: workload.buffers, scripted: workload.scripted, program }, run];
}

/** Ends each of a script's sleeps that has an `until`, as its part enters that state, by ringing its timer early. */
export function armSleeps(world: World, { plan, part: { actor }, program }: WorldProcess): void {
  const { sim, inspections } = world;
  for (const until of (plan.workload as Partial<ForkingWorkload>).awaited ?? []) {
    const isAsleep = (): boolean => !program.isDying && Reflect.get(Object(program.operation), 'until') === until;
    const wake = (): void => {
      const timer = sim.queue.pending().find((each) => each instanceof Timer && each.actor === actor);
      if (timer === undefined || !isAsleep()) return;
      program.isWoken = true;
      inspections.disturbances.next(`${plan.name} wakes as ${until.part} enters ${until.enters}`);
      sim.perform(timer);
    };
    onEntry(world, until, [...plan.path, 'workload', 'until'], wake, isAsleep);
  }
}
