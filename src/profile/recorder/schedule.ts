import { InputError } from '../../input-error.js';
import type { Summary } from '../../workloads/recording/contents.js';

export type Schedule = Summary['schedule'];

/** In nanoseconds on the wall clock. */
export interface ScheduleFlags {
  readonly delay?: number;
  readonly for?: number;
  readonly window?: number;
  readonly every?: number;
}

export function scheduleOf({ delay, for: forNs, window: windowNs, every: everyNs }: ScheduleFlags): Schedule {
  if ((windowNs === undefined) !== (everyNs === undefined))
    throw new InputError('--window and --every go together, as in --window 1s --every 10s');
  if ((windowNs ?? 0) > (everyNs ?? 0)) throw new InputError('--window cannot be longer than --every');
  if (forNs === 0 || windowNs === 0) throw new InputError(`--${forNs === 0 ? 'for' : 'window'} must be more than 0`);
  return { delayNs: delay || undefined, forNs, windowNs, everyNs };
}

/** For the tool: microseconds on the monotonic clock, which it reads too. */
export function toolFlagsOf({ delayNs, forNs, windowNs, everyNs }: Schedule): string[] {
  if ((delayNs ?? forNs ?? windowNs) === undefined) return [];
  const fromNs = Number(process.hrtime.bigint()) + (delayNs ?? 0);
  const times = { from: fromNs, until: forNs && fromNs + forNs, window: windowNs, period: everyNs };
  return Object.entries(times).flatMap(([name, timeNs]) => (timeNs ? `--${name}-us=${Math.ceil(timeNs / 1e3)}` : []));
}
