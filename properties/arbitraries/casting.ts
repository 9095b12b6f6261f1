import { uniformInt } from 'pure-rand/distribution/uniformInt';
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';
import { type Meeting, PAGE_MEETINGS, type PageMeeting } from './meetings.js';
import type { Swarm, SwarmOptions } from './themes.js';
import type { Feature } from './trial.js';
import type { TrialOptions } from './trials.js';

const SCENES = 4;
const OF_A_CLUSTER: readonly string[] = ['discard', 'dma', 'writeback', 'reclaim', 'crash', 'written back', 'absent'];

/** A stream of choices that follows from one number. */
export function drawsFrom(seed: number): (choices: number) => number {
  const random = xoroshiro128plus(seed);
  return (choices) => uniformInt(random, 0, Math.max(0, choices - 1));
}

const needsShadows = ({ state }: PageMeeting): boolean => state === 'shadowed';

/** No scene could follow it. */
const endsTheProgram = ({ act, state }: PageMeeting): boolean =>
  state === 'lost' || ['exit', 'kill', 'crash', 'reclaim', 'poison'].includes(act);

function isAllowed(meeting: Meeting, { thesisOnly, isHuge, isDynamic, outline, failsPools }: TrialOptions): boolean {
  // Faults of a user's own cluster are for its topology to declare.
  if ('letter' in meeting) return !thesisOnly && isDynamic !== false && outline === undefined;
  if ((meeting.act === 'poison' || meeting.state === 'lost') && !failsPools) return false;
  if (thesisOnly && (meeting.isHuge || OF_A_CLUSTER.includes(meeting.act) || OF_A_CLUSTER.includes(meeting.state)))
    return false;
  return !meeting.isHuge || isHuge !== false;
}

/** The meetings for one run: the one whose turn it is, and the next few that can share a cluster with it. */
export function castOf(wanted: readonly Meeting[], turn: number, options: TrialOptions): Meeting[] {
  const allowed = wanted.filter((meeting) => isAllowed(meeting, options));
  // There are far fewer meetings of loans, and a run stages only one, so they get turns of their own.
  const ofLoans = allowed.filter((meeting) => 'letter' in meeting);
  if (turn % 4 === 0 && ofLoans.length > 0) return [ofLoans[(turn / 4) % ofLoans.length]];
  const ofPages = allowed.filter((meeting) => 'act' in meeting);
  const from = (turn * SCENES) % ofPages.length;
  const inTurn = [...ofPages.slice(from), ...ofPages.slice(0, from)];
  const alike = inTurn.filter(({ isHuge }) => isHuge === inTurn[0].isHuge);
  const last = alike.slice(0, SCENES).find(endsTheProgram);
  return [...alike.filter((meeting) => !endsTheProgram(meeting)).slice(0, SCENES - Number(!!last)), last ?? []].flat();
}

/** Before any run has been heard from, all meetings of pages are wanted alike. */
export function someMeetings(seed: number): Meeting[] {
  const draw = drawsFrom(seed);
  const usual = PAGE_MEETINGS.filter(({ state }) => state !== 'protected');
  return Array.from({ length: 4 * SCENES }, () => usual[draw(usual.length)]);
}

export const migratorsFor = (meetings: readonly PageMeeting[], names: readonly string[]): readonly string[] =>
  meetings.some(needsShadows) && names.includes('transactional') ? ['transactional'] : names;

/** Memory is always short, so that an offer goes out at once. */
export function swarmFor([first]: readonly Meeting[], drawn: Swarm, { isHuge }: SwarmOptions): Swarm {
  const features = new Set<Feature>(drawn.features);
  for (const feature of ['tiering', 'hotness', 'transparent', 'policies', 'exchange', 'lease', 'topology'] as const)
    features.delete(feature);
  if ('letter' in first)
    return {
      features: features.add('dynamic'),
      cluster: 'market',
      opensWith: ['tide', 'read'],
      shortAt: 4,
      mostPrograms: 2,
    };
  if (isHuge === undefined) features[first.isHuge ? 'add' : 'delete']('huge');
  return { features, cluster: 'roomy', shortAt: 1, mostPrograms: drawn.features.has('lazy') ? 2 : 1 };
}
