import { PAGE_BYTES } from '../../../machines/units.js';
import { selectionRules } from '../../../machines/user/policies/selection-rules.js';
import { type Exposure, exposures } from '../../../properties/arbitraries/own-faults.js';
import type { LinkFault } from '../../../properties/arbitraries/trial.js';
import { InputError } from '../../input-error.js';
import { World } from '../../run/world.js';
import type { Plan } from '../../scenario/plan.js';
import type { Scenario } from '../../scenario/written.js';
import { counted, formatSize, someOf } from '../../text/format.js';
import { errorAt, type Path, type Source } from '../../text/source.js';
import { isBuiltIn } from '../../topology/parts.js';
import type { CheckResult } from '../check.js';
import { hasNoNode, outlineOf } from '../search/stage.js';
import { MOST_HELD, type Rules } from './order/choices.js';
import { heedsTime } from './order/conductor.js';
import { isBetweenOwnParts, MOST_COPIES, MOST_LOSSES } from './order/mishaps.js';

/** The states multiply with the frames. */
const MOST_FRAMES = 64;

const SMALL_CACHES: Scenario['platform'] = { l1: { size: '1KiB' }, l2: { size: '4KiB' }, tlb: { entries: 16 } };

const BUILT_IN = {
  platform: SMALL_CACHES,
  topology: {
    nodes: [
      { name: 'node0', memory: '8KiB' },
      { name: 'node1', memory: '8KiB', lends: '4KiB' },
    ],
    links: [['node0', 'node1']],
  },
  kernel: { passes: 2 },
  monitor: { migrateBelow: '99%', returnAbove: '100%' },
  processes: [
    {
      name: 'owner',
      workload: {
        kind: 'script',
        steps: [
          { alloc: 'a', size: '4KiB' },
          { send: 'a' },
          { thread: 'writer', steps: [{ write: 'a' }, { write: 'a' }] },
          { lock: 'a' },
          { join: 'writer' },
          { free: 'a' },
        ],
      },
    },
    { name: 'taker', workload: { kind: 'script', steps: [{ alloc: 'b', size: '4KiB' }, { sleep: '1s' }] } },
  ],
} satisfies Scenario;

/** What is searched. */
export interface Bounded {
  readonly source: Source;
  /** Its programs are the built-in owner and taker. */
  readonly hasTaker: boolean;
}

function refuse(source: Source, path: Path, reason: string): never {
  throw errorAt(source, path, `--exhaustive ${reason}`);
}

/** A scenario with programs, or with no node, is its own bounds. Any other lends its parts to the built-in ones. */
export async function bounded(source: Source, seed: number): Promise<Bounded> {
  const own: Partial<Scenario> = Object(source.data);
  const hasPrograms = (own.processes?.length ?? 0) > 0;
  if (!hasPrograms && (await hasNoNode(source))) return { source, hasTaker: false };
  if ((own.system ?? 'pms') !== 'pms')
    refuse(source, ['system'], `searches the monitor's protocol, which only "pms" has`);
  // `scan` is the one page policy that does not look at the time.
  const monitor = { ...(!hasPrograms && BUILT_IN.monitor), pages: 'scan', ...own.monitor };
  if (hasPrograms) return { source: { ...source, data: { platform: SMALL_CACHES, ...own, monitor } }, hasTaker: false };
  const fixed = (['topology', 'platform', 'until', 'events'] as const).find((key) => own[key] !== undefined);
  if (fixed !== undefined)
    refuse(source, [fixed], `cannot take "${fixed}" for its own two programs; give the scenario small "processes" too`);
  const data = { ...own, ...BUILT_IN, seed, monitor, kernel: { ...BUILT_IN.kernel, ...own.kernel } };
  return { source: { ...source, data }, hasTaker: true };
}

function checkSteps(source: Source, steps: unknown, path: Path): void {
  for (const [index, step] of Object.entries<object>(Object(steps))) {
    const timed = ['for', 'every', 'until'].find((key) => key in Object(step));
    if (timed !== undefined)
      refuse(source, [...path, Number(index), timed], `takes no heed of time, so a step cannot have "${timed}"`);
    checkSteps(source, Object(step).steps, [...path, Number(index), 'steps']);
  }
}

/** Refuses what the search could not see all of. */
export function checkSearchable(plan: Plan): void {
  const { source, events } = plan;
  const written: Partial<Scenario> = Object(source.data);
  written.processes?.forEach(({ workload }, index) => {
    const path = ['processes', index, 'workload'];
    if (Object(workload).kind !== 'script') refuse(source, path, 'takes only programs of the kind "script"');
    checkSteps(source, Object(workload).steps, [...path, 'steps']);
  });
  const duplicate = events.findIndex(({ verb }) => verb === 'duplicate');
  if (duplicate >= 0) refuse(source, ['events', duplicate], 'cannot repeat packets; check without it for that');
  const large = new World(plan).cluster.nodes.find((node) => node.localFrames + node.lendsFrames > MOST_FRAMES);
  if (large === undefined) return;
  const [has, most] = [large.localFrames + large.lendsFrames, MOST_FRAMES].map((n) => formatSize(n * PAGE_BYTES));
  throw new InputError(
    `--exhaustive needs a topology of small nodes: "${large.name}" has ${has} of memory, and may have ${most}`,
    source.placeOf(['topology']),
  );
}

const BUILT_IN_WORDS =
  'One node has 2 local frames and 1 remote one, and is always short of memory. An owner sends a page out and locks ' +
  'it home while its second thread writes it twice. It then frees the page, and may be killed at any step. A taker then takes a frame';

function faultWords(world: World, hasTaker: boolean): string {
  const { events, processes } = world.plan;
  const { mayCrash, linkFaults } = world.cluster.own;
  const has = (verb: string): boolean => events.some((event) => event.verb === verb);
  const declares = (isOwn: boolean, ...faults: LinkFault[]): boolean =>
    [...linkFaults].some(
      ([{ channels }, declared]) =>
        isBetweenOwnParts(world, channels[0]) === isOwn && faults.some((fault) => declared.includes(fault)),
    );
  const faults = [
    processes.length > 0 && !has('kill') && !hasTaker && 'any one process may be killed',
    events.length > 0 && 'each event may begin, and one with "for" may end later',
    mayCrash.size > 0 && `${someOf([...mayCrash].map(({ name }) => name))} may crash`,
    declares(true, 'lose', 'cut') && 'a link that declares "lose" or "cut" may lose any number of messages',
    declares(true, 'duplicate') && `up to ${MOST_COPIES} messages may come twice`,
    declares(false, 'cut') && 'a network link that declares "cut" may be cut once',
    (has('lose') || declares(false, 'lose')) &&
      `a lossy network link takes up to ${MOST_LOSSES} packets of each request or letter, and of all your own parts' messages`,
  ].filter(Boolean);
  return faults.length === 0
    ? `There is no ${hasTaker ? 'other ' : ''}fault`
    : `At any step, ${faults.join('; ')}. There is no other fault`;
}

/** The bounds as the report gives them. */
export function boundsOf(plan: Plan, { hasTaker, hold = MOST_HELD.own }: Rules): string[] {
  const world = new World(plan);
  const hasNodes = world.cluster.nodes.length > 0;
  const ofOwn = world.cluster.own.actors.size > 0 ? `, and one to a part of your own ${hold}` : '';
  const ofNodes = [
    `A link within a node holds back ${MOST_HELD.ofANode} message${ofOwn}, for any length of time`,
    'Hardware and the network take no time, and nor does a lender that runs no process. Caches keep nothing from step to step',
    'A wait for a free frame, or for a lender, times out only when nothing else is left to do',
    'Rules about how long things take, and about the counts in a result, are not judged',
  ];
  return [
    ...(hasTaker ? [BUILT_IN_WORDS] : []),
    ...(hasNodes ? ofNodes : [`A link holds back up to ${counted(hold, 'message')}, in order, for any length of time`]),
    faultWords(world, hasTaker),
    "One part's timers fire in the order of their delays. Those of different parts may fire in any order",
    'A run may go on for ever, but then its faults stop, and each message and timer gets its turn',
    ...([...world.sim.actors.values()].every(({ component }) => isBuiltIn(component))
      ? []
      : ['Your parts keep all their state in their contexts, as a sample of real runs has confirmed']),
  ];
}

/** The faults of the user's own parts and links that are not declared, and so are not tried. */
export function untriedIn(plan: Plan): Exposure[] {
  const outline = outlineOf(new World(plan));
  const links = outline.own?.links.map((link) => ({ ...link, faults: [...(link.faults ?? []), 'delay' as const] }));
  const declared = { ...outline, own: outline.own && { ...outline.own, links: links ?? [] } };
  return exposures(declared).flatMap(({ isAllowed, ...exposure }) => (isAllowed ? [] : exposure));
}

/** What keeps a search of this plan from being a proof, whatever it sees. */
export function doubtsAbout(plan: Plan, { unwatched = {} }: CheckResult, only: string | undefined): string[] {
  const world = new World(plan);
  const { nodes, own } = world.cluster;
  const { pages, select } = plan.settings.monitor;
  const isOwnRule = !selectionRules.some((rule) => rule === select);
  const repeatsPackets = [...own.linkFaults].some(
    ([{ channels }, faults]) => faults.includes('duplicate') && !isBetweenOwnParts(world, channels[0]),
  );
  const blind = plan.invariants.filter(
    ({ name, isOwn, watchCluster }) =>
      isOwn && (only ?? name) === name && !watchCluster && (nodes.length === 0 || Object.hasOwn(unwatched, name)),
  );
  return [
    heedsTime(plan) &&
      `the page policy "${pages.name}" goes by when pages were used, and the search does not vary that. Use "scan", with an "idleAfter" above 0`,
    nodes.length > 0 &&
      isOwnRule &&
      typeof select.state !== 'function' &&
      `the selection rule "${select.name}" declares no \`state\`, so it may remember what the search cannot see`,
    repeatsPackets && 'a link declares "duplicate", and the search cannot repeat the packets of a node',
    ...blind.map(({ name }) => `the invariant "${name}" watches only nodes, so it does not see your own parts`),
  ].filter((doubt) => typeof doubt === 'string');
}
