import fc from 'fast-check';
import { pagesAsSize, type Trial, type TrialProcess, type Written } from './trial.js';

/** Generates like another arbitrary, but shrinks the finished value, where it is plain what a smaller one is. */
export class Reducing<Value> extends fc.Arbitrary<Value> {
  constructor(
    private readonly source: fc.Arbitrary<Value>,
    private readonly simpler: (value: Value) => Iterable<Value>,
  ) {
    super();
  }

  generate(random: fc.Random, bias: number | undefined): fc.Value<Value> {
    return new fc.Value(this.source.generate(random, bias).value, undefined);
  }

  canShrinkWithoutContext(value: unknown): value is Value {
    return typeof value === 'object';
  }

  /** The context is the place of the last change that worked. Going on from there saves trying the same ones again. */
  shrink(value: Value, context: unknown): fc.Stream<fc.Value<Value>> {
    const candidates = [...this.simpler(value)].map((candidate, place) => new fc.Value(candidate, place));
    const from = typeof context === 'number' ? context : 0;
    return fc.Stream.of(...candidates.slice(from), ...candidates.slice(0, from));
  }
}

export const withoutOne = <Item>(items: readonly Item[]): Item[][] =>
  items.map((_, index) => items.toSpliced(index, 1));

const withoutKey = <Value extends object>(value: Value, key: string): Value =>
  Object.fromEntries(Object.entries(value).filter(([name]) => name !== key)) as Value;

const withoutEach = <Value extends object>(value: Value, keys: readonly string[]): Value[] =>
  keys.filter((key) => key in value).map((key) => withoutKey(value, key));

const childSteps = (step: Written): readonly Written[] => (step.steps as readonly Written[] | undefined) ?? [];

/** Drops the steps that name a buffer which is no longer allocated. */
function tidy(steps: readonly Written[], inherited: Iterable<unknown> = []): Written[] {
  const live = new Set(inherited);
  const running = new Set<unknown>();
  return steps.flatMap((step): Written[] => {
    const [[verb, buffer]] = Object.entries(step);
    if (verb === 'thread') running.add(buffer);
    if (verb === 'join') return running.delete(buffer) ? [step] : [];
    if ('steps' in step) return [{ ...step, steps: tidy(childSteps(step), live) }];
    if (verb === 'alloc') live.add(buffer);
    const isValid = verb === 'sleep' || verb === 'cleanup' || verb === 'exit' || live.has(buffer);
    if (verb === 'free') live.delete(buffer);
    return isValid ? [step] : [];
  });
}

const pagesOf = (step: Written): number => Number.parseInt(String(step.size), 10) / 4;
const microsecondsOf = (time: unknown): number =>
  Number.parseInt(String(time), 10) * (String(time).endsWith('us') ? 1 : String(time).endsWith('ms') ? 1e3 : 1e6);

/** Two sleeps in a row, or two allocations, often do no more than one of their joint size. */
function* merged(steps: readonly Written[]): Generator<Written[]> {
  for (const [i, step] of steps.entries()) {
    const next = steps[i + 1];
    if ('sleep' in step && next !== undefined && 'sleep' in next && !('until' in step || 'until' in next)) {
      yield steps.toSpliced(i, 2, { sleep: `${microsecondsOf(step.sleep) + microsecondsOf(next.sleep)}us` });
    }
    for (const [j, other] of 'alloc' in step ? steps.entries() : []) {
      if (j !== i && 'alloc' in other)
        yield steps.with(i, { ...step, size: pagesAsSize(pagesOf(step) + pagesOf(other)) }).toSpliced(j, 1);
    }
  }
}

function* fewerSteps(steps: readonly Written[]): Generator<Written[]> {
  yield* withoutOne(steps);
  yield* merged(steps);
  for (const [i, step] of steps.entries()) {
    for (const inner of 'steps' in step ? fewerSteps(childSteps(step)) : [])
      yield steps.with(i, { ...step, steps: inner });
    // The parent does what its child did.
    if ('fork' in step) yield [...steps.slice(0, i), ...childSteps(step)];
    if ('thread' in step) yield steps.toSpliced(i, 1, ...childSteps(step));
    // A short sleep does what some other step did only by taking time.
    if (!('sleep' in step || 'alloc' in step))
      for (const sleep of ['20us', '100us', '1ms']) yield steps.with(i, { sleep });
  }
}

function* smallerSteps(steps: readonly Written[]): Generator<Written[]> {
  for (const [i, step] of steps.entries()) {
    if ('for' in step) yield steps.with(i, withoutKey(withoutKey(step, 'every'), 'for'));
    for (const simpler of withoutEach(step, ['until', 'lazily', 'huge', 'page'])) yield steps.with(i, simpler);
    for (const pages of 'alloc' in step ? new Set([1, pagesOf(step) - 1]) : []) {
      if (pages > 0 && pages < pagesOf(step)) yield steps.with(i, { ...step, size: pagesAsSize(pages) });
    }
  }
}

function* simplerProcesses(
  trial: Trial,
  simpler: (steps: readonly Written[]) => Iterable<Written[]>,
): Generator<Trial> {
  for (const [i, process] of trial.processes.entries()) {
    for (const steps of process.workload.steps === undefined ? [] : simpler(process.workload.steps)) {
      const changed: TrialProcess = { ...process, workload: { kind: 'script', steps: tidy(steps) } };
      yield { ...trial, processes: trial.processes.with(i, changed) };
    }
  }
}

/** Memory that is always short needs no neighbour to fill it. */
const ALWAYS_SHORT = { migrateBelow: '99%', returnAbove: '100%' };

function* simplerSettings(trial: Trial): Generator<Trial> {
  const { monitor, kernel, processes, events } = trial;
  if (monitor.migrateBelow !== ALWAYS_SHORT.migrateBelow) yield { ...trial, monitor: { ...monitor, ...ALWAYS_SHORT } };
  for (const simpler of withoutEach(monitor, ['select', 'pages', 'lease', 'lending', 'transparent', 'idleAfter']))
    yield { ...trial, monitor: simpler };
  for (const simpler of withoutEach(kernel, [
    'chunkPages',
    'batchPages',
    'pidLimit',
    'stallLimit',
    'faultPages',
    'hugePages',
    'migration',
    'exchange',
  ]))
    yield { ...trial, kernel: simpler };
  for (const platform of withoutEach(trial.platform, ['copier'])) yield { ...trial, platform };
  if (trial.groups !== undefined && processes.every(({ group }) => group === undefined)) {
    const { groups: _unused, ...ungrouped } = trial;
    yield ungrouped;
  }
  const { topology = {} } = trial;
  const nodes = (topology.nodes ?? []) as readonly Written[];
  for (const simpler of withoutEach(topology, ['reroute'])) yield { ...trial, topology: simpler };
  for (const [i, node] of nodes.entries()) {
    for (const simpler of withoutEach(node, ['platform']))
      yield { ...trial, topology: { ...topology, nodes: nodes.with(i, simpler) } };
  }
  for (const [i, process] of processes.entries()) {
    for (const simpler of withoutEach(process, ['group', 'remote', 'interleave', 'start', 'priority', 'node']))
      yield { ...trial, processes: processes.with(i, simpler) };
  }
  for (const [i, event] of events.entries()) {
    for (const when of withoutEach(Object(event.when), ['visit']))
      yield { ...trial, events: events.with(i, { ...event, when }) };
    for (const simpler of withoutEach(event, ['oneWay', 'share', 'only', 'size', 'page']))
      yield { ...trial, events: events.with(i, simpler) };
    if ('when' in event) yield { ...trial, events: events.with(i, { at: '0ms', ...withoutKey(event, 'when') }) };
  }
}

const mentions = (event: Written, { name }: TrialProcess): boolean =>
  Object.values({ ...event, ...Object(event.when) })
    .flat()
    .some((value) => value === name || `${value}/`.includes(`/${name}/`));

const withoutAProcess = (trial: Trial): Trial[] =>
  trial.processes.map((process, i) => ({
    ...trial,
    processes: trial.processes.toSpliced(i, 1),
    events: trial.events.filter((event) => !mentions(event, process)),
  }));

/** These fall within the first migration when memory is always short. */
const RACING_SLEEPS = ['50us', '70us'];
/** Retiming tries many runs, so it waits until the rest has done what it can. */
const MOST_STEPS_TO_RETIME = 20;

/** Often the other processes only set the time of a race. One process may bring it about with a sleep instead. */
function* retimed(trial: Trial): Generator<Trial> {
  const size = sizeOf(trial);
  if (size > MOST_STEPS_TO_RETIME) return;
  const withASleep = (steps: readonly Written[]): Written[][] =>
    steps.flatMap((_, i) => RACING_SLEEPS.map((sleep) => steps.toSpliced(i, 0, { sleep })));
  const fewer = withoutAProcess({ ...trial, monitor: { ...trial.monitor, ...ALWAYS_SHORT } });
  for (const smaller of [...fewer, ...fewer.flatMap(withoutAProcess)]) {
    yield smaller;
    if (sizeOf(smaller) + 1 < size) yield* simplerProcesses(smaller, withASleep);
  }
}

/** Larger cuts come first. Some candidates are not valid scenarios, and those count as passing. */
export function* simplerTrials(trial: Trial): Generator<Trial> {
  yield* withoutAProcess(trial);
  for (const events of withoutOne(trial.events)) yield { ...trial, events };
  yield* simplerSettings(trial);
  yield* simplerProcesses(trial, fewerSteps);
  yield* simplerProcesses(trial, smallerSteps);
  yield* retimed(trial);
}

const countSteps = (steps: readonly Written[]): number =>
  steps.reduce((sum, step) => sum + 1 + countSteps(childSteps(step)), 0);

/** Program steps and faults. A workload that is no script counts as one. */
export function sizeOf(scenario: unknown): number {
  const { processes = [], events = [] } = scenario as {
    processes?: readonly { workload: Written }[];
    events?: readonly Written[];
  };
  return processes.reduce(
    (sum, { workload }) => sum + (workload.kind === 'script' ? countSteps(childSteps(workload)) : 1),
    events.length,
  );
}
