import { ms } from '../../../machines/units.js';
import type { Operation, ProgramHost, Workload } from '../../../machines/user/workload.js';

const POLL_NS = ms(1);

/** Makes workloads begin each `run` at the same instant, however long each has taken to place its buffers. */
export function inStep(workloads: readonly Workload[]): readonly Workload[] {
  if (workloads.length === 1) return workloads;
  /** For each run: how many have come to it, and when it begins once they all have. */
  const gates: { arrivals: number; opensNs?: number }[] = [];

  function* meet(host: ProgramHost, run: number): Generator<Operation, void, undefined> {
    gates[run] ??= { arrivals: 0 };
    const gate = gates[run];
    if (++gate.arrivals === workloads.length) gate.opensNs = host.nowNs() + 2 * POLL_NS;
    while (gate.opensNs === undefined) yield { op: 'sleep', forNs: POLL_NS };
    yield { op: 'sleep', forNs: gate.opensNs - host.nowNs() };
  }

  return workloads.map((workload) => ({
    ...workload,
    *program(host) {
      let runs = 0;
      for (const operation of workload.program(host)) {
        if (operation.op === 'run') yield* meet(host, runs++);
        yield operation;
      }
    },
  }));
}
