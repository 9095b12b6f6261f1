import type { Plan } from '../../scenario/plan.js';
import { Layout } from '../../workloads/recording/layout.js';
import type { Recording } from '../../workloads/recording/recording.js';
import { replay } from '../../workloads/recording/replay.js';
import { FAR, NEAR, type Placement, runOnBench } from './bench.js';

/** The seconds that the whole recording takes in the simulator, as under `farpage run`. */
export function timeWhole(plan: Plan, recording: Recording, placement: Placement): number {
  const layout = new Layout(recording.pages, [NEAR, FAR], (page) => placement[page]);
  return runOnBench(plan, () => ({ buffers: layout.buffers, program: replay(recording, layout) }));
}
