import { InputError } from '../input-error.js';
import { BENCHMARKS, type Benchmark, type Experiment, experimentsOf } from './experiments.js';
import { isFitted } from './fitted.js';
import { type Measurement, measurementsOf } from './measured.js';
import { serverExperiments } from './servers/families.js';
import { serverMeasurements } from './servers/measured.js';
import { type SimulateOptions, simulateAll } from './simulate.js';

export interface Cell extends Omit<Experiment, 'read'> {
  readonly simulated: number;
  readonly measured: number | null;
  readonly contested: boolean;
  /** Its measurement fixed a parameter, so its error says nothing of prediction. */
  readonly fitted: boolean;
}

const NAMES: readonly Benchmark[] = [...BENCHMARKS, 'servers'];

const measurementsFor = (benchmark: Benchmark): Map<string, Measurement> =>
  benchmark === 'servers' ? serverMeasurements() : measurementsOf(benchmark);

function chosenBenchmarks(names: readonly string[]): readonly Benchmark[] {
  const unknown = names.find((name) => !NAMES.some((benchmark) => benchmark === name.toLowerCase()));
  if (unknown !== undefined) throw new InputError(`"${unknown}" is not a benchmark; they are ${NAMES.join(', ')}`);
  const chosen = NAMES.filter((benchmark) => names.some((name) => name.toLowerCase() === benchmark));
  return names.length === 0 ? BENCHMARKS : chosen;
}

/** Simulates every cell of the named benchmarks, or of the thesis's six, and sets the measured figure beside it. */
export async function reproduce(names: readonly string[], options: SimulateOptions = {}): Promise<{ cells: Cell[] }> {
  const benchmarks = chosenBenchmarks(names);
  const experiments = benchmarks.flatMap((benchmark) =>
    benchmark === 'servers' ? serverExperiments() : experimentsOf(benchmark),
  );
  const figures = await simulateAll(experiments, options);
  const measurements = new Map(benchmarks.map((benchmark) => [benchmark, measurementsFor(benchmark)]));
  const cells = experiments.map(({ benchmark, label, unit, scenario }, i) => {
    const { measured = null, contested = false } = measurements.get(benchmark)?.get(label) ?? {};
    const fitted = measured !== null && isFitted(benchmark, label);
    return { benchmark, label, unit, simulated: figures[i], measured, contested, fitted, scenario };
  });
  return { cells: cells.filter(({ simulated }) => !Number.isNaN(simulated)) };
}
