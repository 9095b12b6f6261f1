import { InputError } from '../../../input-error.js';

export interface Region {
  readonly start: number;
  readonly end: number;
  /** DAMON's `nr_accesses`: the samples in which one page, taken to stand for the region, had been accessed. */
  readonly accesses: number;
  /** DAMON's `sz_filter_passed`. It is 0 both where no page passed a filter, and where there was no filter. */
  readonly passedBytes?: number;
}

/** What DAMON saw of one address space in one aggregation interval. */
export interface Snapshot {
  readonly target: string;
  /** Only some forms record it. */
  readonly startNs?: number;
  readonly endNs: number;
  /** In order of address. */
  readonly regions: readonly Region[];
  /** It holds only the regions that a scheme matched. */
  readonly isOfScheme?: boolean;
  /** It has fewer regions than it promises, as when events were lost or the file was cut. */
  readonly isBroken?: boolean;
  /** From `damon_stat`: the recording's regions are percentiles of idle time, to which damo gives made-up addresses. */
  readonly isOfPercentiles?: boolean;
}

const quoted = (value: unknown): string => JSON.stringify(String(value).slice(0, 40));

/** damo writes a number plainly, or in quotes with commas. */
export function numberIn(value: unknown, what: string): number {
  const text = String(value).trim();
  if (/^-?\d[\d,]*(\.\d+)?(e[+-]?\d+)?$/.test(text)) {
    const number = Number(text.replaceAll(',', ''));
    if (Math.abs(number) <= 2 ** 64) return number;
  }
  throw new InputError(`${what} should be a number, but is ${value === undefined ? 'missing' : quoted(value)}`);
}

/** As in `1.500 MiB`, or a bare number. */
export function bytesIn(value: unknown, what: string): number {
  const [, count = value, prefix = ''] = /^([\d,.]+) ?(?:([KMGTPE])i)?B$/.exec(String(value).trim()) ?? [];
  return numberIn(count, what) * 1024 ** (prefix === '' ? 0 : 'KMGTPE'.indexOf(prefix) + 1);
}

const UNITS_NS: Readonly<Record<string, number>> = { ns: 1, us: 1e3, ms: 1e6, s: 1e9, m: 6e10, h: 36e11, d: 864e11 };

/** As in `8 m 59.809 s`, or a bare number of `unitNs`. */
export function timeIn(value: unknown, what: string, unitNs = 1): number {
  const text = String(value).trim();
  if (!/^-?([\d,.]+ ?([num]?s|[mhd]) ?)+$/.test(text)) return unitNs * numberIn(value, what);
  const parts = Array.from(
    text.matchAll(/([\d,.]+) ?([a-z]+)/g),
    ([, count, unit]) => numberIn(count, what) * UNITS_NS[unit],
  );
  return (text.startsWith('-') ? -1 : 1) * parts.reduce((sum, part) => sum + part);
}

/** damo adds an empty region with a count of -1 to carry a time. It is passed over, and any other nonsense refused. */
export function regionsOf(start: number, end: number, accesses: number, passedBytes = 0): Region[] {
  if (start === end) return [];
  if (start >= 0 && end > start && accesses >= 0)
    return [{ start, end, accesses, passedBytes: Math.min(Math.max(passedBytes, 0), end - start) }];
  throw new InputError(`the region from ${start} to ${end}, with ${accesses} accesses, cannot be`);
}
