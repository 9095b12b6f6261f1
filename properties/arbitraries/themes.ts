import fc from 'fast-check';
import { POOL_THEMES } from './pools.js';
import {
  CLUSTER_FEATURES,
  choose,
  DEAR_FEATURES,
  type Feature,
  LATER_FEATURES,
  PAGING_FEATURES,
  POOL_FEATURES,
  THESIS_FEATURES,
} from './trial.js';

/**
 * What a run is about. Left to chance alone, the five or six things that must meet for a recall to find a pinned page,
 * or for two borrowers to want one section, would do so once in thousands of runs.
 */
export interface Theme {
  /** On, whatever else is. */
  readonly features: readonly Feature[];
  /** Its first fault is one of these. */
  readonly leadsWith?: readonly Feature[];
  /** That fault comes as a migration begins. */
  readonly strikesEarly?: true;
  /** Or as a part of this kind enters a state. */
  readonly strikes?: string;
  /** This one comes after the first, and is aimed at the same process. */
  readonly endsWith?: 'takeBack';
  /** Most of its programs follow their first offer with one of these. */
  readonly opensWith?: readonly (
    | 'lock'
    | 'clamp'
    | 'heat'
    | 'fork'
    | 'offer'
    | 'reserve'
    | 'read'
    | 'sleep'
    | 'race'
    | 'volley'
    | 'tide'
    | 'dma'
    | 'churn'
  )[];
  /** Its first program is a see-saw. */
  readonly isSeeSaw?: true;
  /** The links between these kinds of part are often slow, so that news finds one in the middle of things. */
  readonly slows?: readonly (readonly [string, string])[];
  readonly cluster?: 'market' | 'tight' | 'scant' | 'roomy' | 'redundant';
  readonly mostPrograms?: number;
  readonly mostFaults?: number;
  /** The pages of each program's first buffer, and of a volley's. */
  readonly offers?: number;
  /** In place of what was drawn. */
  readonly tuning?: Readonly<Partial<Record<'batchPages' | 'chunkPages' | 'gap' | 'shortAt', number>>>;
  /** Memory is short from so few frames in use, at most. */
  readonly shortAt?: number;
}

const NEGOTIATORS = [
  ['borrower', 'allocator'],
  ['lender', 'mailbox'],
] as const;
const PLAIN: Theme = { features: [] };
const THESIS_THEMES: readonly Theme[] = [
  PLAIN,
  PLAIN,
  PLAIN,
  PLAIN,
  { features: ['fork', 'write', 'free', 'exit', 'ambush', 'kill'], opensWith: ['fork'], shortAt: 4 },
  {
    features: ['delay', 'fillZone'],
    slows: [['monitor', 'allocator']],
    opensWith: ['offer', 'reserve', 'reserve'],
    cluster: 'tight',
  },
];
/** A policy is kept busy, so the run's faults find it in the middle of a promotion. */
const seeSawWith = (...features: Feature[]): Theme => ({
  features,
  isSeeSaw: true,
  mostPrograms: 1,
  mostFaults: 2,
  cluster: 'roomy',
  tuning: { gap: 8 },
});
const TIERING_THEMES = [seeSawWith('tiering'), seeSawWith('tiering', 'topology'), seeSawWith('tiering', 'groups')];
/** These need the parts that came with pools. */
const LATER_TIERING_THEMES: readonly Theme[] = [
  seeSawWith('hotness'),
  { ...seeSawWith('tiering', 'exchange'), leadsWith: ['kill', 'busy', 'poison'], strikes: 'exchanger' },
  { ...seeSawWith('policies', 'exchange'), leadsWith: ['crash'], strikes: 'exchanger' },
  {
    ...seeSawWith('policies', 'exchange', 'groups'),
    leadsWith: ['crash', 'poison'],
    strikes: 'exchanger',
    mostPrograms: 2,
  },
];
/** One program, of whose pages five may be local, is left in peace for long enough to meet that limit often. */
const CRAMPED: Omit<Theme, 'features'> = {
  mostPrograms: 1,
  mostFaults: 1,
  cluster: 'roomy',
  tuning: { shortAt: 5, gap: 1, batchPages: 12 },
};
/** A buffer goes in one batch, which holds many locks for a long time. */
const LOCK_CONTENTION: Omit<Theme, 'features'> = {
  leadsWith: ['writeback'],
  strikesEarly: true,
  opensWith: ['sleep'],
  mostPrograms: 1,
  offers: 8,
  tuning: { batchPages: 12, chunkPages: 12 },
  shortAt: 1,
};

const THEMES: readonly Theme[] = [
  ...THESIS_THEMES.slice(2),
  { features: ['pin', 'busy'], leadsWith: ['reclaim'], opensWith: ['clamp'], shortAt: 3 },
  {
    features: ['topology', 'reclaim', 'cut', 'lose'],
    leadsWith: ['reclaim'],
    opensWith: ['clamp', 'fork'],
    shortAt: 6,
  },
  {
    features: ['dynamic', 'cut', 'lose', 'duplicate', 'lag', 'reclaim'],
    slows: NEGOTIATORS,
    cluster: 'market',
    shortAt: 6,
  },
  {
    features: ['dynamic', 'read', 'cut', 'crash'],
    leadsWith: ['cut', 'crash'],
    slows: NEGOTIATORS,
    opensWith: ['read'],
    cluster: 'market',
    shortAt: 3,
  },
  {
    features: ['read', 'write', 'cut', 'lose', 'lag'],
    leadsWith: ['cut', 'lose', 'duplicate'],
    opensWith: ['read', 'fork'],
    shortAt: 6,
  },
  { features: ['read', 'write', 'cut'], leadsWith: ['cut'], opensWith: ['read'], cluster: 'redundant', shortAt: 3 },
  { features: ['policies', 'read'], opensWith: ['heat'] },
  { features: ['write', 'read', 'free', 'fork', 'dma', 'ambush'], opensWith: ['race', 'race', 'dma'], shortAt: 2 },
  { features: ['write', 'read', 'free'], opensWith: ['tide'], shortAt: 12 },
  {
    features: ['huge', 'discard', 'write', 'free', 'fork', 'ambush'],
    opensWith: ['race', 'race', 'race', 'fork'],
    shortAt: 3,
  },
  { features: ['write', 'free', 'discard', 'dma'], opensWith: ['volley'], shortAt: 1 },
  { features: ['write', 'free', 'fork', 'discard'], opensWith: ['volley'], shortAt: 2 },
  ...TIERING_THEMES,
  { ...CRAMPED, features: ['groups', 'free'], opensWith: ['churn'], offers: 4 },
  { features: ['groups', 'read', 'write', 'free', 'fork'], opensWith: ['offer', 'volley', 'tide', 'race', 'lock'] },
  seeSawWith('policies', 'groups'),
  {
    features: ['groups', 'lock', 'threads', 'lazy'],
    opensWith: ['lock', 'lock', 'reserve'],
    cluster: 'roomy',
    shortAt: 6,
  },
  { features: ['lock'], leadsWith: ['restartMonitor'], opensWith: ['lock'], shortAt: 3 },
  { features: ['dynamic', 'free', 'exit'], opensWith: ['tide'], cluster: 'market', shortAt: 8 },
  seeSawWith('policies'),
  { ...LOCK_CONTENTION, features: ['writeback'] },
  { ...LOCK_CONTENTION, features: ['writeback', 'huge'], cluster: 'scant' },
  { features: ['huge', 'discard'], opensWith: ['volley'], mostPrograms: 1, offers: 4, shortAt: 1 },
];

export interface Swarm extends Omit<Theme, 'features'> {
  readonly features: ReadonlySet<Feature>;
}

export interface SwarmOptions {
  /** Only what the thesis describes: two nodes, its own policies, and no faults of the cluster. */
  readonly thesisOnly?: boolean;
  /** Whether lending is dynamic, if the scenario says. */
  readonly isDynamic?: boolean;
  /** Whether every buffer gets huge pages or none does, if the scenario says. */
  readonly isHuge?: boolean;
  /** The scenario has a tiering policy, which does nothing unless pages differ in heat. */
  readonly isTiered?: boolean;
  /** Pools fail too. A part of the user's that was written before they could may not be ready for that. */
  readonly failsPools?: boolean;
  /** It has no means to know that a page is interleaved and should stay, and has promised no rule of selection. */
  readonly hasOwnMonitor?: boolean;
}

const among = (features: readonly Feature[], mask: number): Feature[] => features.filter((_, i) => (mask >> i) & 1);

/** Beside its theme's, a feature of the thesis's is on in five runs of eight, a later one in one of four, groups in one of ten, and a tiering policy in one of 32. */
export function swarms({
  thesisOnly,
  isDynamic,
  isHuge,
  isTiered,
  hasOwnMonitor,
  failsPools,
}: SwarmOptions): fc.Arbitrary<Swarm> {
  const bits = fc.nat(0x3fffffff);
  const themes = thesisOnly
    ? THESIS_THEMES
    : failsPools
      ? [...THEMES, ...LATER_TIERING_THEMES, ...POOL_THEMES]
      : THEMES;
  return fc.tuple(bits, bits, bits, bits).map(([a, b, c, d]) => {
    const theme = isTiered && (d >> 25) % 3 === 0 ? choose(TIERING_THEMES, c) : choose(themes, c);
    const later = thesisOnly ? [] : among([...LATER_FEATURES, ...CLUSTER_FEATURES], (a & b) >> THESIS_FEATURES.length);
    const paging = thesisOnly ? [] : among(PAGING_FEATURES, d & (d >> PAGING_FEATURES.length));
    const dear = thesisOnly ? [] : DEAR_FEATURES.slice(0, [2, 1, 1][(d >> 20) % 32] ?? 0);
    // A quarter of the other runs get some of a pool's features too, and half of its own.
    const hasPool = failsPools && (c >> 27) % (POOL_THEMES.includes(theme) ? 2 : 4) === 0;
    const pool = hasPool ? among(POOL_FEATURES, (d >> 10) & (c >> 16)) : [];
    const features = new Set([
      ...among(THESIS_FEATURES, a | (b & c)),
      ...later,
      ...paging,
      ...dear,
      ...pool,
      ...theme.features,
    ]);
    if (isDynamic !== undefined) features[isDynamic ? 'add' : 'delete']('dynamic');
    if (isHuge !== undefined) features[isHuge ? 'add' : 'delete']('huge');
    if (hasOwnMonitor) features.delete('interleave');
    return { ...theme, features };
  });
}
