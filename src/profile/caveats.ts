// What a profile did not look at, and what its sampling may have cost.
import { sum } from '../../machines/sum.js';
import { formatSize, someOf } from '../text/format.js';
import type { Recording } from '../workloads/recording/recording.js';
import { troublesOf } from '../workloads/recording/troubles.js';
import type { Profile } from './result.js';
import { ratioError } from './statistics.js';
import type { WindowTotals } from './survey/survey.js';

export function samplingOf(
  { instructions, unrecordedInstructions, schedule }: Recording,
  totals: ReadonlyMap<number, WindowTotals>,
  cacheLines: number,
  misses: number,
): Pick<Profile, 'sampling'> {
  if (unrecordedInstructions === 0) return {};
  const windows = [...totals.values()];
  const roundTrips = windows.map((window) => window.roundTrips);
  const spread = ratioError(
    roundTrips,
    windows.map((window) => window.instructions),
  );
  const coldStarts = windows.length - (schedule.delayNs ? 0 : 1);
  return {
    sampling: {
      windows: windows.length,
      recordedShare: instructions / (instructions + unrecordedInstructions),
      error: windows.length < 2 ? null : (2 * spread) / (sum(roundTrips) || 1),
      coldShare: Math.min((coldStarts * cacheLines) / (misses || 1), 1),
    },
  };
}

export function omissionsOf({ processes, threads, chunks, version }: Recording): string[] {
  return [
    'time in the kernel, I/O and sleep, which would make each slowdown smaller',
    chunks.some(({ core }) => core !== undefined)
      ? 'the traffic of cache lines that a core fetches in advance and never uses'
      : 'the pace of the code, its mispredicted branches and its prefetches, which a recording of an earlier release lacks',
    ...(threads.length > processes.length ? ['cache coherence, and waits between threads other than on a futex'] : []),
    ...(processes.length > 1 ? ['waits on pipes and sockets'] : []),
    ...(version === 1
      ? ['the sharing of the zero page and of pages between processes, which count in full in a recording of version 1']
      : []),
  ];
}

function failureOf({ exitStatus, signal }: Recording): string[] {
  if (exitStatus === 0) return [];
  const ending = signal === undefined ? `exited with status ${exitStatus}` : `was ended by ${signal}`;
  return [`The program ${ending}. If it stopped short of its work, this advice is only for the part that ran.`];
}

function fitsInCache({ peakBytes }: Recording, cacheBytes: number, cached: readonly string[]): string[] {
  if (peakBytes > cacheBytes && cached.length === 0) return [];
  const what =
    peakBytes <= cacheBytes
      ? `The program's ${formatSize(peakBytes)} fit`
      : `What the program reuses of ${someOf(cached, 3)} fits`;
  return [
    `${what} in the platform's ${formatSize(cacheBytes)} of cache, so far memory looks almost free. ` +
      'With more data it will cost more: profile an input of the real size.',
  ];
}

/** `cached` names the objects that are advised remote only thanks to the cache. */
export function warningsOf(recording: Recording, cacheBytes: number, cached: readonly string[]): string[] {
  return [...failureOf(recording), ...troublesOf(recording), ...fitsInCache(recording, cacheBytes, cached)];
}
