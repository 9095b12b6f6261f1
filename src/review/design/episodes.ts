import { anyOf, isA } from '../../../machines/kinds.js';
import { sequenceSvg } from '../../chart/sequence/svg.js';
import { violationsIn } from '../../check/findings.js';
import { play } from '../../check/play.js';
import { InputError } from '../../input-error.js';
import { World } from '../../run/world.js';
import { withPlan } from '../../scenario/plan.js';
import type { Source } from '../../text/source.js';
import { diagramOf, LEFT_OUT } from '../sequence/diagram.js';
import { type Exchange, type Happening, isExchange, watchExchanges } from '../sequence/exchanges.js';
import { RunSequence } from '../sequence/run-sequence.js';
import type { DrawnSequence } from './design-page.js';
import { MOST_STEPS_A_RUN } from './short-check.js';

const MOST_ROWS = 150;

/** A small run of the design's own machines, and the stretch of it that is worth drawing. */
interface Episode {
  readonly name: string;
  readonly title: string;
  readonly story: string;
  readonly lending: 'static' | 'dynamic';
  readonly events: readonly object[];
  readonly begins: (exchange: Exchange) => boolean;
  readonly ends: (exchange: Exchange) => boolean;
}

const migration = {
  lending: 'static',
  begins: ({ type }: Exchange) => type === 'migrate',
  ends: ({ type }: Exchange) => type === 'migrated',
} as const;

const EPISODES: readonly Episode[] = [
  {
    ...migration,
    name: 'migration',
    title: 'A migration',
    story: 'Memory is short on host, so two pages go out to donor.',
    events: [],
  },
  {
    ...migration,
    name: 'failed-migration',
    title: 'A migration that fails',
    story: 'The same two pages are to go out, but donor has crashed, so their copy is never acknowledged.',
    events: [{ at: '0s', crash: 'donor' }],
  },
  {
    name: 'loan',
    title: 'A loan',
    story:
      'host borrows a section, and sends a page to it. Then donor takes it back. The steps within each migration are left out.',
    lending: 'dynamic',
    events: [{ at: '20ms', reclaim: 'donor' }],
    begins: ({ type }) => type === 'wantRoom',
    ends: ({ type, to }) => type === 'hotPlugged' && to.name.startsWith('donor.'),
  },
];

function scenarioOf({ lending, events }: Episode, source: Source): Source {
  const { components, system, monitor, kernel, seed } = Object(source.data);
  const size = lending === 'static' ? '8KiB' : '4KiB';
  const steps = [{ alloc: 'heap', size }, { send: 'heap' }, { sleep: '10s' }];
  const nodes = [
    { name: 'host', memory: '32KiB' },
    { name: 'donor', memory: '32KiB', lends: size },
  ];
  const data = {
    ...{ components, system, seed, events, until: '5s' },
    kernel: { migration: kernel?.migration },
    monitor: { protocol: monitor?.protocol, lending, migrateBelow: '99%', returnAbove: '100%' },
    topology: { nodes, links: [['host', 'donor']] },
    processes: [{ name: 'owner', workload: { kind: 'script', steps } }],
  };
  return { ...source, data };
}

function playBriefly(world: World): void {
  let steps = 0;
  world.sim.observe(world.sim.steps, () => ++steps >= MOST_STEPS_A_RUN && world.sim.stop());
  violationsIn(world, () => play(world));
}

const isMover = anyOf('migrator', 'cpu');

/** A loan's diagram has only the calls to the migrator and their answers, and no part's watch on memory. */
function isAside({ lending }: Episode, { from, to, type }: Exchange): boolean {
  const isMigrators = [from, to].some((actor) => actor !== undefined && isMover(actor.component));
  if (from === undefined && isA(to.component, 'monitor')) return true;
  return (
    type === 'watch' ||
    type === 'memoryChanged' ||
    (lending === 'dynamic' && isMigrators && !type.startsWith('migrate'))
  );
}

function drawEpisode(episode: Episode, world: World): DrawnSequence[] {
  const { name, title, story, begins, ends } = episode;
  const shown: Happening[] = [];
  let [hasBegun, isOver] = [false, false];
  watchExchanges(world, (happening) => {
    if (isOver) return;
    hasBegun ||= isExchange(happening) && begins(happening);
    if (!isExchange(happening) || (hasBegun && !isAside(episode, happening))) shown.push(happening);
    isOver = shown.length >= MOST_ROWS || (hasBegun && isExchange(happening) && ends(happening));
    if (isOver) world.sim.stop();
  });
  playBriefly(world);
  const caption = `${story} ${LEFT_OUT}`;
  return hasBegun ? [{ name, title, caption, svg: sequenceSvg(diagramOf(world, shown, title, caption), true) }] : [];
}

/** A migration, a failed one and a loan, each from a run of the design's machines. One that they cannot do is left out. */
export async function episodesOf(source: Source): Promise<DrawnSequence[]> {
  const drawn: DrawnSequence[] = [];
  for (const episode of EPISODES) {
    try {
      drawn.push(
        ...(await withPlan(scenarioOf(episode, source), false, (plan) => drawEpisode(episode, new World(plan)))),
      );
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
  return drawn;
}

/** The scenario as it is written, for a design with parts of its own. */
export const ownSequenceOf = (source: Source): Promise<DrawnSequence> =>
  withPlan(source, true, (plan) => {
    const world = new World(plan);
    const watched = new RunSequence(world);
    playBriefly(world);
    const sequence = watched.sequence('The scenario');
    return { name: 'scenario', title: sequence.title, caption: sequence.caption, svg: sequenceSvg(sequence, true) };
  });
