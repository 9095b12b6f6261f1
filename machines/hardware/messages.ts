import type { Train, Transit } from '../component.js';
import type { Thread } from './accesses.js';
import type { CoreMask } from './core-mask.js';
import type { Counters } from './counters.js';
import type { Translation } from './translation.js';

/** Threads that start together and are joined. */
export class Job {
  constructor(
    readonly space: Translation,
    readonly threads: readonly Thread[],
    readonly counters: Counters,
    /** It runs on this core while that is free, so that threads which take turns still have TLBs of their own. */
    readonly core?: number,
  ) {}
}

/** A process has one job at a time. Messages that cross a `stop` are harmless, in both directions. */
export type ToCpu =
  | { type: 'run'; job: Job }
  /** The thread's fault has been dealt with: it tries the access again. */
  | { type: 'resume'; thread: number }
  | { type: 'stop' };

export type FromCpu =
  /** The page is not present, or not writable. The thread waits; the others go on. */
  | { type: 'pageFault'; thread: number; page: number; writes: boolean }
  | { type: 'finished' }
  /** A lender did not answer a read. The job is over. */
  | { type: 'busError'; lender: number };

/** Each core that has run one of these spaces drops its stale translations. */
export interface Shootdown {
  type: 'shootdown';
  spaces: readonly CoreMask[];
  handlerNs: number;
}

/** Sent when the last of those cores has done so. */
/** A job has begun, and the kernel had asked to hear of the next. */
export interface CoreWoke {
  type: 'coreWoke';
}

export interface ShotDown {
  type: 'shotDown';
}

/**
 * Any number of page requests may be in flight. The answer to one with an `id` repeats it, and comes as soon as it
 * can. Those with none are answered in the order in which they came.
 */
export interface Identified {
  id?: number | string;
}

/** Whole pages, for the migrator. The frames may lie in any mix of local memory and windows. */
export type PageRequest = Identified &
  (
    | { type: 'readPages'; frames: readonly number[] }
    | { type: 'writePages'; frames: readonly number[]; tags: readonly number[] }
  );

/** Sent when the last line is across. */
export type PageReply = Identified &
  ({ type: 'pagesRead'; tags: readonly number[] } | { type: 'pagesWritten' } | { type: 'pagesFailed'; lender: number });

/** As the CCI gets it. */
export type PageTransfer = PageRequest & {
  /** So many DMA channels move the lines over that time, and no core does. */
  engine?: { readonly channels: number; readonly spanNs: number };
  /** The answer goes to the exchanger. */
  isExchange?: true;
};

/** A datagram between nodes, which the network may lose. The PL passes it on as it is. */
export interface Mail {
  type: 'mail';
  from: number;
  to: number;
  body: unknown;
  train?: Train;
  transit?: Transit;
}
