import fc from 'fast-check';
import { type Charts, Sights, type Stage, targetsIn } from './aims.js';
import { drawsFrom, migratorsFor, swarmFor } from './casting.js';
import { type ClusterIntent, clusterIntent, clusterOf, marketOf, pairOf, redundantOf } from './clusters.js';
import { eventsOf, faultIntent, verbsOf } from './faults.js';
import { stageLoan } from './loan-staging.js';
import type { Meeting } from './meetings.js';
import { buffersOf, copierOf } from './pools.js';
import { hostOf, interleavedOver, processOf, program } from './processes.js';
import type { Setting } from './programs.js';
import { SEE_SAW_PAGES, withSlownessEnding } from './see-saw.js';
import { kernelOf, monitorOf, tuning } from './settings.js';
import { Reducing, simplerTrials, withoutOne } from './shrinking.js';
import { bystander, stagePages } from './staging.js';
import { type Swarm, type SwarmOptions, swarms } from './themes.js';
import { grouped, groupsOf, hotnessOf } from './tiering.js';
import {
  choose,
  type Outline,
  pagesAsSize,
  TINY_PLATFORM,
  type Trial,
  type TrialProcess,
  type Written,
} from './trial.js';

export interface TrialOptions extends SwarmOptions {
  /** Generate programs for this cluster, and no topology. */
  readonly outline?: Outline;
  readonly charts: Charts;
  /** The states of each migrator to choose among, unless the scenario has chosen its own. */
  readonly migrators?: Charts;
  /** `kernel.exchange`, if the scenario says. */
  readonly exchanges?: boolean;
  /** The names of the scenario's own groups, or none if it can have none. By default they are generated. */
  readonly groups?: readonly string[];
  /** The name of the page policy, if the scenario has chosen one. */
  readonly policy?: string;
  /** Whether the platform has a copier, if the scenario says. */
  readonly hasCopier?: boolean;
}

/** A zone of this many frames has free blocks of every order. */
const LARGE_FRAMES = 2048;
const LARGE_EVERY = 32;

/** It splits the free lists down from their highest order, and lets them join again. */
const BALLAST: TrialProcess = {
  name: 'ballast',
  workload: { kind: 'script', steps: [{ alloc: 'b0', size: pagesAsSize(LARGE_FRAMES / 2 + 1) }, { sleep: '1ms' }] },
};

function sizesOf(
  { localFrames, lendsFrames }: ClusterIntent,
  { cluster }: Swarm,
  isLarge: boolean,
): Partial<ClusterIntent> {
  if (isLarge) return { localFrames: localFrames + LARGE_FRAMES, lendsFrames: lendsFrames + LARGE_FRAMES };
  if (cluster === 'roomy') return { localFrames: 56, lendsFrames: lendsFrames % 4 === 0 ? lendsFrames : 48 };
  // Some of a batch finds room, and the rest does not.
  if (cluster === 'scant') return { lendsFrames: 3 + (lendsFrames % 5) };
  // Faults often find no frame, and the monitor can free one.
  return cluster === 'tight' ? { localFrames: 6 + (localFrames % 8), lendsFrames: 32 } : {};
}

/**
 * Scenarios on a tiny cluster, where full zones, reused frames and reused PIDs are common. The meetings that are
 * `wanted` are staged in the first program. They must suit one cluster, as those from `castOf` do.
 */
export function trials(options: TrialOptions, wanted: readonly Meeting[] = []): fc.Arbitrary<Trial> {
  const { outline: given, migrators, isHuge } = options;
  const drawn = fc.record({
    swarm: swarms(options),
    cluster: clusterIntent,
    tuning,
    programs: fc.array(program, { minLength: 1, maxLength: 4, size: 'max' }),
    leading: faultIntent,
    faults: fc.array(faultIntent, { maxLength: 5, size: 'max' }),
  });
  const built = drawn.map(({ cluster, leading, ...rest }): Trial => {
    const swarm = wanted.length > 0 ? swarmFor(wanted, rest.swarm, options) : rest.swarm;
    const ofPages = wanted.filter((meeting) => 'act' in meeting);
    const { features } = swarm;
    // With groups, it is often their limits that leave room for only one buffer.
    const room = swarm.isSeeSaw && {
      shortAt: SEE_SAW_PAGES + (rest.tuning.shortAt % (features.has('groups') ? 8 : 3)),
    };
    const tuning = { ...rest.tuning, ...swarm.tuning, ...room };
    const drawnFaults = swarm.leadsWith ? [leading, ...rest.faults.slice(1)] : rest.faults;
    const faults = drawnFaults.slice(0, wanted.length > 0 ? leading.verb % 2 : swarm.mostFaults);
    // A third program adds more time than it adds races.
    const mostPrograms = swarm.mostPrograms ?? (leading.target % 2 === 0 ? 2 : undefined);
    const rivals = swarm.cluster === 'market' && rest.programs.length === 1 ? rest.programs : [];
    const programs = [...rest.programs, ...rivals].slice(0, mostPrograms);
    const migration = migrators && choose(migratorsFor(ofPages, Object.keys(migrators)), tuning.paging);
    const charts =
      migration === undefined ? options.charts : { ...options.charts, migrator: migrators?.[migration] ?? [] };
    const asksForHugePages = features.has('huge') && isHuge === undefined && (tuning.paging >> 8) % 3 === 0;
    const hugePages = ofPages.length > 0 ? 2 << ((tuning.paging >> 12) % 2) : choose([2, 4, 4], tuning.paging >> 12);
    const isLarge =
      wanted.length === 0 &&
      given === undefined &&
      !features.has('transparent') &&
      (tuning.choices >> 16) % LARGE_EVERY === 0;
    const sizes = sizesOf(cluster, swarm, isLarge);
    const { topology, outline } = given
      ? { topology: undefined, outline: given }
      : (swarm.cluster === 'market'
          ? marketOf
          : swarm.cluster === 'redundant'
            ? redundantOf
            : features.has('topology')
              ? clusterOf
              : pairOf)({ ...cluster, ...sizes }, charts);
    const placed = programs.map((each, index) => ({ name: `p${index}`, node: hostOf(each, index, outline) }));
    const verbs = verbsOf(faults, swarm);
    const negotiates =
      features.has('dynamic') || (verbs.includes('reclaim') && outline.nodes.some(({ lends }) => lends));
    const exchanges = features.has('exchange') && options.exchanges !== false;
    const stage = { ...outline, processes: placed, targets: targetsIn(outline, placed, charts, negotiates, exchanges) };
    const mayLoseLetters =
      negotiates && (verbs.includes('cut') || verbs.includes('lose') || wanted.length > ofPages.length);
    // Pings fill all the time for which a lease is held.
    const linger = features.has('lease') ? '20ms' : mayLoseLetters ? '500ms' : '60ms';
    const setting = { ...swarm, sights: new Sights(stage), linger, resumesLate: linger === '500ms', asksForHugePages };
    // Memory changes hands only if one host still wants it when another is done with it.
    const leaver = swarm.cluster === 'market' ? (leading.length >> 12) % 3 : undefined;
    const settingOf = (index: number): Setting => (index === leaver ? { ...setting, linger: '3ms' } : setting);
    const processes: TrialProcess[] = placed.map(({ name, node }, index) => ({
      ...interleavedOver(
        outline,
        node,
        programs[index].traits,
        processOf(programs[index], name, settingOf(index)),
        features.has('interleave'),
      ),
      ...(node !== outline.nodes[0].name && { node }),
    }));
    const host = outline.nodes.find(({ name }) => name === placed[0].node);
    const venue = {
      ...{ node: placed[0].node, process: placed[0].name, lender: host?.lenders?.[0], links: outline.links },
      ...{ hugePages: features.has('huge') ? hugePages : 4, asksForHugePages, linger },
      migratorStates: charts.migrator,
      keepsShadows: migration === undefined || migration === 'transactional',
      draw: drawsFrom(leading.moment),
    };
    const staged = stagePages(ofPages, venue);
    if (ofPages.length > 0)
      processes[0] = { name: venue.process, node: venue.node, workload: { kind: 'script', steps: staged.steps } };
    const ofLoans = wanted.flatMap((meeting) =>
      'letter' in meeting && negotiates
        ? stageLoan(meeting, venue, options.failsPools === true, buffersOf(processes[0])[0])
        : [],
    );
    const addsCopier = features.has('failCopier') && options.hasCopier === undefined && given === undefined;
    const written = (topology?.nodes ?? []) as readonly Written[];
    const nodes = outline.nodes.map((node, i) => ({
      hasCopier: (addsCopier || options.hasCopier) && written[i]?.platform === undefined,
      ...node,
    }));
    // A fault that is aimed like the others seldom meets a copy, which is over so soon.
    const isFaulty =
      addsCopier &&
      (tuning.paging >> 20) % 2 === 0 &&
      nodes.some(({ name, hasCopier }) => hasCopier && name === placed[0].node);
    const faultyCopier = isFaulty ? [{ at: '0ms', failCopier: placed[0].node, for: '300us' }] : [];
    const struck = placed.map((each, i) => ({ ...each, buffers: buffersOf(processes[i]) }));
    const groups = options.groups === undefined && features.has('groups') ? groupsOf(tuning.choices >> 3) : undefined;
    const groupNames = options.groups ?? groups?.map(({ name }) => String(name)) ?? [];
    const members = groupNames.length > 0 ? grouped(processes, groupNames, leading.moment) : processes;
    const hasBystander = ofPages.length > 0 && (groupNames.length > 0 || leading.length % 8 === 0);
    const monitor = monitorOf(tuning, swarm, Math.max(1, host?.localFrames ?? 1), options);
    return {
      calm: true,
      platform: {
        ...TINY_PLATFORM,
        ...((options.policy ?? monitor.pages) === 'hotlist' && { hotness: hotnessOf(tuning.paging >> 10) }),
        ...(addsCopier && { copier: copierOf(tuning.paging >> 16) }),
      },
      ...(topology && { topology }),
      kernel: {
        ...kernelOf(tuning, swarm),
        ...(exchanges && { exchange: true }),
        ...(migration !== undefined && migration !== 'classic' && { migration }),
        ...(features.has('huge') && { hugePageSize: pagesAsSize(hugePages) }),
        ...(features.has('huge') && !asksForHugePages && { hugePages: 'always' }),
      },
      monitor,
      ...(groups && { groups }),
      processes: [...members, ...(isLarge ? [BALLAST] : []), ...(hasBystander ? [bystander(venue)] : [])],
      events: [
        ...staged.events,
        ...ofLoans,
        ...faultyCopier,
        ...eventsOf(faults, swarm, { ...stage, nodes, processes: struck }),
      ],
    };
  });
  return new Reducing(fc.noBias(built.map(withSlownessEnding)), simplerTrials);
}

/** Faults and delays to add to a scenario that has programs of its own. */
export function disturbances(stage: Stage, options: SwarmOptions): fc.Arbitrary<readonly Written[]> {
  const drawn = fc.tuple(swarms(options), fc.array(faultIntent, { minLength: 1, maxLength: 4, size: 'max' }));
  const events = drawn.map(([swarm, faults]): readonly Written[] => eventsOf(faults, swarm, stage));
  return new Reducing(fc.noBias(events), withoutOne);
}
