import { InputError } from '../input-error.js';
import { BENCHMARKS, type Benchmark, type Experiment, experimentsOf } from './experiments.js';
import { measurementsOf } from './measured.js';
import { type SimulateOptions, simulateAll } from './simulate.js';

export interface Cell extends Experiment {
  readonly simulated: number;
  readonly measured: number | null;
  readonly contested: boolean;
}

function chosenBenchmarks(names: readonly string[]): readonly Benchmark[] {
  const unknown = names.find((name) => !BENCHMARKS.some((benchmark) => benchmark === name.toLowerCase()));
  if (unknown !== undefined) throw new InputError(`"${unknown}" is not a benchmark; they are ${BENCHMARKS.join(', ')}`);
  const chosen = BENCHMARKS.filter((benchmark) => names.some((name) => name.toLowerCase() === benchmark));
  return names.length === 0 ? BENCHMARKS : chosen;
}

/** Simulates every cell of the named benchmarks, or of all six, and sets the measured figure beside it. */
export async function reproduce(names: readonly string[], options: SimulateOptions = {}): Promise<{ cells: Cell[] }> {
  const benchmarks = chosenBenchmarks(names);
  const experiments = benchmarks.flatMap(experimentsOf);
  const figures = await simulateAll(experiments, options);
  const measurements = new Map(benchmarks.map((benchmark) => [benchmark, measurementsOf(benchmark)]));
  const cells = experiments.map(({ benchmark, label, unit, scenario }, i) => {
    const { measured = null, contested = false } = measurements.get(benchmark)?.get(label) ?? {};
    return { benchmark, label, unit, simulated: figures[i], measured, contested, scenario };
  });
  return { cells };
}
