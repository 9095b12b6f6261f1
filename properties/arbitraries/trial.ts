/** A script step or an event, as a scenario file has it. */
export type Written = Readonly<Record<string, unknown>>;

export interface TrialProcess {
  readonly name: string;
  readonly node?: string;
  readonly priority?: number;
  readonly start?: string;
  readonly group?: string;
  readonly interleave?: Written;
  readonly remote?: readonly string[] | Written;
  readonly workload: Written & { readonly kind: string; readonly steps?: readonly Written[] };
}

/** One run of `check`: an ordinary scenario, in plain data. */
export interface Trial {
  readonly calm: true;
  readonly platform: Written;
  readonly topology?: Written;
  readonly kernel: Written;
  readonly monitor: Written;
  readonly groups?: readonly Written[];
  readonly processes: readonly TrialProcess[];
  readonly events: readonly Written[];
}

/** A part that can be aimed at, with the states of its chart. */
export interface Target {
  readonly name: string;
  readonly kind: string;
  readonly variant?: string;
  readonly states: readonly string[];
}

export const LINK_FAULTS = ['delay', 'cut', 'lose', 'duplicate'] as const;
export type LinkFault = (typeof LINK_FAULTS)[number];

/** The parts that a topology has added itself, with their links and any other that declares its faults. */
export interface OwnOutline {
  readonly parts: readonly { readonly name: string; readonly mayCrash: boolean }[];
  readonly links: readonly {
    readonly ends: readonly [string, string];
    readonly faults: readonly LinkFault[] | undefined;
    /** One of its ends is a node or a switch. */
    readonly carriesPackets: boolean;
  }[];
}

/** What a generator must know of a cluster in order to aim at it. */
export interface Outline {
  readonly nodes: readonly {
    readonly name: string;
    readonly localFrames: number;
    readonly lends: boolean;
    readonly borrows: boolean;
    /** Those that it is known to have a window onto. */
    readonly lenders?: readonly string[];
    readonly hasCopier?: boolean;
  }[];
  /** The two ends of each network link. */
  readonly links: readonly (readonly [string, string])[];
  /** Those that belong to no node: switches, and the user's own. */
  readonly otherParts: readonly Target[];
  readonly own?: OwnOutline;
}

/** Each run switches a random subset of these on: a bug often hides behind a feature that is always there. */
export const THESIS_FEATURES = [
  ...['read', 'write', 'free', 'lock', 'release', 'cleanup', 'fork', 'pin', 'exit', 'ambush'],
  ...['kill', 'restartMonitor', 'fillZone', 'busy', 'delay'],
] as const;
export const LATER_FEATURES = ['policies', 'transparent', 'remote', 'lazy', 'workloads'] as const;
export const CLUSTER_FEATURES = ['topology', 'dynamic', 'cut', 'lose', 'duplicate', 'lag', 'crash', 'reclaim'] as const;
export const PAGING_FEATURES = ['huge', 'discard', 'dma', 'writeback', 'interleave', 'threads'] as const;
/** A run with one of these takes several times the usual messages. */
export const DEAR_FEATURES = ['groups', 'tiering'] as const;
export const POOL_FEATURES = ['lease', 'takeBack', 'crashHost', 'cutHost', 'poison', 'exchange', 'failCopier'] as const;
export type Feature = (
  | typeof POOL_FEATURES
  | typeof PAGING_FEATURES
  | typeof DEAR_FEATURES
  | ['hotness']
  | typeof THESIS_FEATURES
  | typeof LATER_FEATURES
  | typeof CLUSTER_FEATURES
)[number];

/** Caches of a few lines, so that accesses reach memory, and a PL that gives a lender up within a trial. */
export const TINY_PLATFORM: Written = {
  l1: { size: '1KiB', ways: 4 },
  l2: { size: '4KiB', ways: 16 },
  tlb: { entries: 16, ways: 4 },
  pl: { timeout: '300us', retries: 4 },
};

export const microseconds = (count: number): string => (count % 1000 === 0 ? `${count / 1000}ms` : `${count}us`);

export const pagesAsSize = (pages: number): string => `${4 * pages}KiB`;

/** A generated number stands for a choice among whatever there turns out to be. */
export const choose = <Item>(items: readonly Item[], draw: number): Item => items[draw % items.length];
