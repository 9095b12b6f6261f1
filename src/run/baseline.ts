import { PAGE_BYTES } from '../../machines/units.js';
import { LIMITS } from '../limits.js';
import type { Plan } from '../scenario/plan.js';
import { componentsOf } from '../topology/parts.js';
import { lastScores, type ProcessResult, type RunResult } from './result.js';
import type { World } from './world.js';

/** The same programs with nothing remote, on nodes that have twice the memory that they could reach before. */
export function baselinePlan({ plan, cluster }: World): Plan {
  const ampleFrames = new Map(
    cluster.nodes.map(({ name, localFrames, memory: { map } }) => {
      const headroom = LIMITS.nodeAddressBytes / PAGE_BYTES - map.frames;
      return [name, localFrames + Math.min(headroom, 2 * map.frames - localFrames)];
    }),
  );
  const { allocator, migrator, monitor, process } = componentsOf('hardened');
  return {
    ...plan,
    invariants: [],
    endsInCalm: false,
    processes: plan.processes.map((each) => ({
      ...each,
      remote: new Map(),
      interleave: undefined,
      group: undefined,
      pageTables: undefined,
    })),
    events: plan.events.filter(({ verb, trigger }) => verb === 'kill' && typeof trigger === 'number'),
    settings: {
      ...plan.settings,
      ampleFrames,
      refit: undefined,
      components: { ...plan.settings.components, allocator, migrator, monitor, process },
      monitor: { ...plan.settings.monitor, transparent: false, tiering: undefined },
    },
  };
}

/** A program whose parts do its work makes no access of its own, and has only its rate to show. */
function workOf(process: ProcessResult): number {
  const { loads, stores, seconds, score = lastScores.get(process) } = process;
  return loads + stores || (score?.unit.endsWith('/s') ? score.value * seconds : 0);
}

/** Time for the same work. A program that runs for a set time, or is cut short, does less work when it is slower. */
function slowdown(actual: ProcessResult, baseline: ProcessResult): number | null {
  if ([actual, baseline].some(({ outcome, seconds }) => outcome === 'oom' || outcome === 'bus-error' || seconds === 0))
    return null;
  const [work, baselineWork] = [actual, baseline].map(workOf);
  return (actual.seconds / baseline.seconds) * (work > 0 && baselineWork > 0 ? baselineWork / work : 1);
}

export const withSlowdowns = (result: RunResult, baseline: RunResult): RunResult => ({
  ...result,
  processes: result.processes.map((process, index) => ({
    ...process,
    slowdown: slowdown(process, baseline.processes[index]),
  })),
});
