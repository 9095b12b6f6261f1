import fc from 'fast-check';
import { clusterIntent, clusterOf, pairOf } from './clusters.js';
import { eventsOf, faultIntent, type Stage } from './faults.js';
import { intent, PAUSES_US, scriptOf } from './programs.js';
import { Reducing, simplerTrials, withoutOne } from './shrinking.js';
import {
  choose,
  type Feature,
  LATER_FEATURES,
  microseconds,
  type Outline,
  THESIS_FEATURES,
  type Trial,
  type TrialProcess,
  type Written,
} from './trial.js';

/** Caches of a few lines, so that accesses reach memory, and a PL that gives a lender up within a trial. */
const TINY_PLATFORM: Written = {
  l1: { size: '1KiB' },
  l2: { size: '4KiB' },
  tlb: { entries: 16 },
  pl: { timeout: '300us', retries: 4 },
};

export interface TrialOptions {
  /** Only what the thesis describes: two nodes, its own policies, and no faults of the cluster. */
  readonly thesisOnly?: boolean;
  /** Generate programs for this cluster, and no topology. */
  readonly outline?: Outline;
}

const draw = fc.nat(0xffffff);

/** A feature of the thesis's is on in five runs of eight, and a later one in one of four. */
function featuresOf(thesisOnly: boolean): fc.Arbitrary<ReadonlySet<Feature>> {
  return fc.tuple(draw, draw, draw).map(([a, b, c]) => {
    const later = thesisOnly ? [] : LATER_FEATURES.filter((_, i) => ((a & b) >> (THESIS_FEATURES.length + i)) & 1);
    return new Set<Feature>([...THESIS_FEATURES.filter((_, i) => ((a | (b & c)) >> i) & 1), ...later]);
  });
}

const program = fc.record({ intents: fc.array(intent, { minLength: 1, maxLength: 12, size: 'max' }), traits: draw });

const tuning = fc.record({
  batchPages: fc.integer({ min: 1, max: 12 }),
  chunkPages: fc.constantFrom(1, 1, 1, 2, 4),
  passes: fc.integer({ min: 1, max: 3 }),
  pidLimit: fc.integer({ min: 1, max: 4 }),
  /** Memory is short once this many frames are in use, and plentiful with `gap` fewer. */
  shortAt: fc.integer({ min: 1, max: 16 }),
  gap: fc.integer({ min: 1, max: 8 }),
  choices: draw,
});

type Drawn<Arbitrary> = Arbitrary extends fc.Arbitrary<infer Value> ? Value : never;

function monitorOf(
  { shortAt, gap, choices }: Drawn<typeof tuning>,
  features: ReadonlySet<Feature>,
  localFrames: number,
): Written {
  const digits = String(localFrames).length;
  const freeShare = (usedFrames: number): string =>
    `${Number((100 * Math.max(0, 1 - usedFrames / localFrames)).toFixed(digits))}%`;
  const shortFrames = Math.min(shortAt, localFrames);
  return {
    migrateBelow: freeShare(shortFrames),
    returnAbove: freeShare(Math.max(0, shortFrames - gap)),
    idleAfter: choose(['0ms', '30us', '1ms'], choices),
    ...(features.has('policies') && {
      select: choose(['fair', 'weighted', 'strict'], choices >> 4),
      pages: choose(['scan', 'tpp', 'histogram', 'tpp', 'histogram'], choices >> 8),
    }),
    ...(features.has('dynamic') && { lending: 'dynamic' }),
    ...(features.has('transparent') && choices % 2 === 0 && { transparent: true }),
  };
}

function processOf(
  { intents, traits }: Drawn<typeof program>,
  index: number,
  features: ReadonlySet<Feature>,
  outline: Outline,
): TrialProcess {
  const name = `p${index}`;
  const hosts = outline.nodes.filter(({ borrows, localFrames }) => borrows && localFrames > 0);
  const node = (index === 0 ? hosts[0] : choose(hosts, traits >> 16)) ?? outline.nodes[0];
  return {
    name,
    ...(node !== outline.nodes[0] && { node: node.name }),
    priority: 1 + (traits % 5),
    ...(index > 0 && (traits >> 4) % 4 > 0 && { start: microseconds(choose(PAUSES_US, traits >> 8)) }),
    ...(features.has('remote') && (traits >> 6) % 2 === 0 && { remote: ['b0'] }),
    workload: { kind: 'script', steps: scriptOf(name, intents, features) },
  };
}

/** Scenarios on a tiny cluster, where full zones, reused frames and reused PIDs are common. */
export function trials({ thesisOnly = false, outline: given }: TrialOptions = {}): fc.Arbitrary<Trial> {
  const drawn = fc.record({
    features: featuresOf(thesisOnly),
    cluster: clusterIntent,
    tuning,
    programs: fc.array(program, { minLength: 1, maxLength: 4, size: 'max' }),
    faults: fc.array(faultIntent, { maxLength: 4, size: 'max' }),
  });
  const built = drawn.map(({ features, cluster, tuning, programs, faults }): Trial => {
    const made = given === undefined ? (features.has('topology') ? clusterOf : pairOf)(cluster) : undefined;
    const outline = made?.outline ?? given ?? { nodes: [], links: [] };
    const processes = programs.map((each, index) => processOf(each, index, features, outline));
    const placed = processes.map(({ name, node = outline.nodes[0].name }) => ({ name, node }));
    const { batchPages, chunkPages, passes, pidLimit, choices } = tuning;
    const host = outline.nodes.find(({ name }) => name === placed[0].node);
    return {
      until: '200ms',
      platform: TINY_PLATFORM,
      ...(made && { topology: made.topology }),
      kernel: {
        batchPages,
        chunkPages,
        passes,
        pidLimit,
        pollPeriod: '2ms',
        samplePeriod: '10ms',
        restartTime: '200us',
        stallLimit: choose(['300us', '20ms'], choices >> 12),
      },
      monitor: monitorOf(tuning, features, Math.max(1, host?.localFrames ?? 1)),
      processes,
      events: eventsOf(faults, features, { ...outline, processes: placed }),
    };
  });
  return new Reducing(fc.noBias(built), simplerTrials);
}

/** Faults and delays to add to a scenario that has programs of its own. */
export function disturbances(stage: Stage, thesisOnly: boolean): fc.Arbitrary<readonly Written[]> {
  const drawn = fc.tuple(featuresOf(thesisOnly), fc.array(faultIntent, { minLength: 1, maxLength: 4, size: 'max' }));
  const events = drawn.map(([features, faults]): readonly Written[] => eventsOf(faults, features, stage));
  return new Reducing(fc.noBias(events), withoutOne);
}
