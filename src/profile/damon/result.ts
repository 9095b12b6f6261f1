import type { DamonForm } from '../../workloads/trace/formats/damon.js';
import type { PROFILE_VERSION } from '../result.js';

/** Never seen accessed; the coldest, which hold a hundredth of the heat; the rest; over half as hot as is typical. */
export type Warmth = 'idle' | 'cold' | 'warm' | 'hot';

export interface HeatPoint {
  /** Of all the addresses that were monitored, with the coldest remote. */
  readonly remoteShare: number;
  readonly slowdown: null;
  /** Of all the heat, what falls on those. Null if no access was seen. */
  readonly heatShare: number | null;
  /** The same, if they are chosen by the first half of the recording and judged by the second. Null if either saw none. */
  readonly laterHeatShare: number | null;
}

/** Neighbouring addresses of one warmth. */
export interface HeatRange {
  readonly site: string;
  readonly target: string;
  readonly bytes: number;
  readonly warmth: Warmth;
  /** DAMON's `nr_accesses`, as a mean over its pages and the snapshots that monitored them. */
  readonly meanAccesses: number;
  readonly heatShare: number | null;
  readonly misses: null;
  readonly slowdown: null;
  /** It is idle or cold. What that would cost is not known. */
  readonly remote: boolean;
}

/** What `farpage profile --json` prints for a DAMON recording: a profile's keys, with null for all that needs time. */
export interface HeatProfile {
  readonly version: typeof PROFILE_VERSION;
  readonly source: 'damon';
  readonly form: DamonForm;
  readonly platform: null;
  readonly exitStatus: null;
  readonly instructions: null;
  readonly misses: null;
  readonly localSeconds: null;
  /** False for `damon_stat`, whose ranges are percentiles of idle time. None of them is then `remote`. */
  readonly hasAddresses: boolean;
  readonly warnings: readonly string[];
  /** Monitored, at the peak. */
  readonly bytes: number;
  /** Monitored at any time. The shares are of this. */
  readonly monitoredBytes: number;
  readonly targets: readonly string[];
  readonly snapshots: number;
  /** Null for one snapshot that does not say when it began. */
  readonly recordedSeconds: number | null;
  /** The regions that were accessed in one snapshot. */
  readonly workingSet: { readonly meanBytes: number; readonly peakBytes: number };
  readonly curve: readonly HeatPoint[];
  /** The hottest first. */
  readonly objects: readonly HeatRange[];
  /** With the idle and cold ranges remote. */
  readonly advice: HeatPoint;
  /** What is not known, or was left out, in words. */
  readonly omissions: readonly string[];
}
