export const PROFILE_VERSION = 1;

export interface CurvePoint {
  /** By how much the peak of local memory falls. */
  readonly remoteShare: number;
  readonly slowdown: number;
}

export interface ProfiledObject {
  /**
   * Where it was allocated; or a static symbol, a mapped file, a stack. A part of a site adds what tells it from the
   * rest. It is also its buffer's name.
   */
  readonly site: string;
  /** Touched, at its own peak. */
  readonly bytes: number;
  readonly misses: number;
  /** With this object alone remote. */
  readonly slowdown: number;
  /** In the advised placement. */
  readonly remote: boolean;
  /** Only if it is advised remote, and shares its pages with objects that are not. */
  readonly needsOwnPool?: true;
  readonly stack: readonly string[];
}

/** Of a recording that covers only a part of its program's run. */
interface Sampling {
  readonly windows: number;
  readonly recordedShare: number;
  /** Two standard errors, as a share of what a slowdown has above 1. One window cannot tell it. */
  readonly error: number | null;
  /** At most so many of the misses come from caches that were not warm. */
  readonly coldShare: number;
}

/** The hardware that the times rest on. Bandwidths are in bytes a second. */
export interface Assumed {
  /** The file that `--machine` named. */
  readonly machine?: string;
  /** Local memory and then far memory: the latency of a load when idle, and the most that can be read. */
  readonly tiers: readonly { readonly name: string; readonly latencyNs: number; readonly bandwidth: number }[];
  /** Only if the cores lie on chiplets: so many share a link to all the memories. */
  readonly chiplet?: { readonly cores: number; readonly bandwidth: number };
  /** The last level of cache. */
  readonly cacheBytes: number;
  /** Only if all the platform's cores together cannot read as much as a server's fastest tier was given: their most. */
  readonly coresBandwidth?: number;
  /** What `farpage machine` had to guess, in sentences. */
  readonly guesses: readonly string[];
}

/** Of the plan that `--plan` wrote. */
export interface PlanSummary {
  readonly folder: string;
  /** By how much the plan lowers the peak of local memory. It differs from the advice's if some objects cannot be placed alone. */
  readonly remoteShare: number;
  /** Only if it also places arenas that hold objects which the advice leaves local: the slowdown then. */
  readonly slowdown?: number;
  /** The objects that are advised remote, and that the plan leaves local. */
  readonly unplaced: readonly { readonly site: string; readonly reason: string }[];
}

/** A way of placing pages, with the same share of local memory as the others. */
export interface Strategy {
  /** `ideal`, `advice`, `first-touch`, `interleave`, or a page policy's. */
  readonly name: string;
  readonly slowdown: number;
  /** Out and back, for each copy, while the program ran. */
  readonly pagesMoved: number;
  /** The processor time that its policy spent to find out which pages are used. */
  readonly watchSeconds: number;
  /** With `--repeat`, over the second half of that time. */
  readonly settled?: { readonly slowdown: number; readonly pagesMovedPerSecond: number };
}

/** Bandwidths are in bytes a second, of all the copies together. */
export interface Tenancy {
  readonly copies: number;
  /** The most that can be read from the card. */
  readonly bandwidth: number;
  readonly steps: readonly ({ readonly copies: number } & Readonly<
    Record<'allRemote' | 'advice', { readonly slowdown: number; readonly readBandwidth: number }>
  >)[];
  /** How many copies, each at the pace of one alone, would read all that. It is null if they read nothing from it. */
  readonly saturatesAt: Readonly<Record<'allRemote' | 'advice', number | null>>;
}

/** What `farpage profile --json` prints. */
export interface Profile {
  readonly version: typeof PROFILE_VERSION;
  readonly platform: string;
  readonly assumed: Assumed;
  readonly command: readonly string[];
  readonly exitStatus: number;
  readonly signal?: string;
  /** What went wrong in the recording, or makes the answer mislead, with the cause and what to do. */
  readonly warnings: readonly string[];
  /** Of the whole run, recorded or not. */
  readonly instructions: number;
  /** Touched, at the peak. */
  readonly bytes: number;
  /** Of the last level of cache, in what was recorded. */
  readonly misses: number;
  /** Simulated, with nothing remote. What was not recorded is taken to run at the pace of what was. */
  readonly localSeconds: number;
  /** With the cheapest pages remote. */
  readonly curve: readonly CurvePoint[];
  /** The dearest first. */
  readonly objects: readonly ProfiledObject[];
  readonly within: number;
  /** With the objects marked `remote`, as simulated on so much of the recording. */
  readonly advice: CurvePoint & { readonly error: number; readonly simulatedShare: number };
  /** The most that can be remote within the budget, if pages are placed and not objects. */
  readonly byPages: CurvePoint;
  /** These two are there only with `--local`. */
  readonly localShare?: number;
  readonly strategies?: readonly Strategy[];
  /** Only with `--repeat`: so much of the recording's time was repeated, from its end. */
  readonly repeatedShare?: number;
  /** Only if Ctrl-C has stopped the comparison. `strategies` then has the rows that were finished. */
  readonly interrupted?: true;
  /** Only with `--tenants`. Every slowdown is then against as many copies with nothing remote. */
  readonly tenants?: Tenancy;
  readonly smallestCacheBytes: number;
  readonly sampling?: Sampling;
  readonly plan?: PlanSummary;
  /** What was not looked at, in words. */
  readonly omissions: readonly string[];
}
