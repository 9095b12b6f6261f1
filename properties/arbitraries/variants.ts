import fc from 'fast-check';
import { type Passage, Sights, type Stage } from './aims.js';
import { eventsOf, faultIntent, holdUp } from './faults.js';
import { ambushOf } from './programs.js';
import { withSlownessEnding } from './see-saw.js';
import { CLUSTER_FEATURES, choose, type Feature, THESIS_FEATURES, type Trial, type Written } from './trial.js';

/** A variant of a variant must not grow without end. */
const [MOST_EVENTS, MOST_STEPS] = [7, 24];
const BLOWS = ['write', 'write', 'pin', 'lock', 'fork', 'free', 'discard'];

function liveBefore(steps: readonly Written[]): unknown[] {
  const live = new Set<unknown>();
  for (const step of steps) {
    if ('alloc' in step) live.add(step.alloc);
    live.delete(step.free);
  }
  return [...live];
}

/** One script lies in wait for a state, and then stores, pins, locks, forks or frees. */
function withAmbush(trial: Trial, stage: Stage, aim: number, draw: number): Trial {
  const index = draw % trial.processes.length;
  const process = trial.processes[index];
  const { steps = [] } = process.workload;
  const at = 1 + ((draw >> 3) % Math.max(1, steps.length - 1));
  const buffer = choose(liveBefore(steps.slice(0, at)), draw >> 8);
  if (buffer === undefined || steps.length > MOST_STEPS) return trial;
  const verb = choose(BLOWS, draw >> 12);
  const awaitsDevice = steps.slice(at).some((step) => step.dma === buffer);
  if (verb === 'free' && steps.some((step) => 'thread' in step)) return trial;
  if (awaitsDevice && (verb === 'pin' || verb === 'free' || verb === 'discard')) return trial;
  const child = { fork: `${process.name}v${steps.length}-${draw % 997}`, steps: [{ sleep: '1ms' }, { write: buffer }] };
  // A freed buffer is allocated anew, since later steps may name it.
  const blow =
    verb === 'fork'
      ? [child]
      : [
          { [verb]: buffer },
          ...(verb === 'free'
            ? [{ alloc: buffer, size: steps.findLast((step, i) => i < at && step.alloc === buffer)?.size }]
            : []),
        ];
  const changed = steps.toSpliced(at, 0, ...ambushOf(new Sights(stage), aim), ...blow);
  return {
    ...trial,
    processes: trial.processes.with(index, { ...process, workload: { kind: 'script', steps: changed } }),
  };
}

/** The first message is held up. Meanwhile a fault strikes, and the part may be waiting for one of the others. */
function raced(
  [passage, ...others]: readonly Passage[],
  faults: readonly Written[],
  { processes }: Stage,
  draw: number,
): Written[] {
  const held = holdUp(passage, draw);
  const slowed = others.length > 0 && (draw >> 17) % 3 > 0 ? [holdUp(choose(others, draw >> 18), draw >> 7)] : [];
  const [{ when: _when, at: _at, ...fault } = {}] = faults;
  const victim = processes.find(({ name, node }) => passage.ends[1] === `${node}/${name}`)?.name;
  const blow = victim !== undefined && (draw >> 16) % 2 === 0 ? { kill: victim } : fault;
  const at = `${Math.ceil(passage.atNs) + choose([1, 1, 5000, 60_000], draw >> 12)}ns`;
  return [held, ...slowed, ...(Object.keys(blow).length > 0 ? [{ at, ...blow }] : [])];
}

const changes = fc.noBias(
  fc.record({
    faults: fc.array(faultIntent, { minLength: 1, maxLength: 2, size: 'max' }),
    aim: fc.nat(0xffffff),
    draw: fc.nat(0xffffff),
  }),
);

/** A trial that got somewhere rare, with more faults or a racing step aimed at the states that `stage` lists. */
export function variantsOf(
  trial: Trial,
  stage: Stage,
  thesisOnly: boolean,
  passages: readonly Passage[],
): fc.Arbitrary<Trial> {
  // A first recall under force would put a warden into a link that the trial may already hold up.
  const isGuarded = 'lease' in trial.monitor || trial.events.some((event) => 'force' in event);
  const features = new Set<Feature>([
    ...THESIS_FEATURES,
    ...(thesisOnly ? [] : [...CLUSTER_FEATURES, 'writeback' as const]),
    ...(isGuarded || trial.events.some((event) => 'poison' in event) ? (['poison'] as const) : []),
    ...(isGuarded ? (['takeBack'] as const) : []),
  ]);
  return changes.map(({ faults, aim, draw }) => {
    const varied = (draw >> 20) % 4 === 0 ? withAmbush(trial, stage, aim, draw) : trial;
    if (varied !== trial) return varied;
    const drawn = eventsOf(faults, { features }, stage);
    const added = passages.length === 0 || draw % 4 === 0 ? drawn : raced(passages, drawn, stage, aim);
    // A reclaim, a writeback or a soft poison stays, since parts at which others may aim are there only for its sake.
    const spare = trial.events.filter((event) => !('reclaim' in event || 'writeback' in event || 'soft' in event));
    const dropped = spare.slice(0, Math.max(0, trial.events.length + added.length - MOST_EVENTS));
    const kept = trial.events.filter((event) => !dropped.includes(event));
    return withSlownessEnding({ ...trial, events: [...kept, ...added] });
  });
}
