import type { Train, Transit } from '../component.js';
import { LINE_BYTES } from '../units.js';
import type { Counters } from './counters.js';
import type { Mail } from './messages.js';

/** Lines that go the same way to the same memory: a core's misses in one quantum, or the pages of a copy. */
export interface Burst {
  readonly type: 'burst';
  /** Its sender's name for it, which the answer repeats. */
  readonly id: number;
  /** The same for all bursts of one core in one direction, and unique in the cluster. */
  readonly flow: number;
  /** Any frame of the memory that the lines lie in. */
  readonly frame: number;
  readonly writes: boolean;
  readonly lines: number;
  /** The time over which the core spreads the lines. */
  readonly spanNs: number;
  /** The most lines that it keeps in flight this way. By default, as many as the path takes. */
  readonly window?: number;
  /** How many of the lines it waits for, doing nothing else. */
  readonly stalls?: number;
  /** That of its core, once it has left it. */
  readonly chiplet?: number;
  readonly counters?: Counters;
  readonly pages?: Pages;
  /** Of a core's reads, only while its kernel uses a card's hotness counters. */
  readonly addresses?: Addresses;
  readonly transit?: Transit;
}

/** Lines by their numbers in the lender's memory. As an instance, it stays out of the run's digest. */
export class Addresses {
  readonly lines: number[] = [];
}

/** The whole pages that a burst copies. Only a write has tags. */
export interface Pages {
  readonly frames: readonly number[];
  readonly tags?: readonly number[];
}

/** What a line meets on its way to a memory and back. */
export interface PathTiming {
  /** The round trip, queues aside. */
  readonly latencyNs: number;
  /** The least time between two lines. */
  readonly gapNs: number;
  /** How long each line of a burst can expect to queue behind other flows. A lone line queues for real: it gets 0. */
  readonly waitNs: number;
}

/** The last line of a burst is across. */
export interface Served extends PathTiming {
  readonly type: 'served';
  readonly id: number;
  readonly tags?: readonly number[];
  readonly transit?: Transit;
  /** What each line has waited in the network besides. The burst's own time shows that, so a core must not add it. */
  readonly queuedNs?: number;
}

export interface Refused {
  readonly type: 'refused';
  readonly id: number;
  readonly lender: number;
}

export type Outcome = Served | Refused;

interface Addressed {
  readonly from: number;
  readonly to: number;
  readonly train: Train;
  readonly transit: Transit;
}

/** A burst on the network, a packet for each line, in the lender's own frame numbers. */
export interface Request extends Addressed {
  readonly type: 'request';
  readonly burst: Burst;
  /** The borrower will never again send a burst with a lower id. */
  readonly oldestId: number;
}

export interface Response extends Addressed {
  readonly type: 'response';
  readonly id: number;
  readonly waitNs: number;
  readonly tags?: readonly number[];
}

/** What travels the network: its `type` is `request`, `response` or `mail`. */
export type Packet = Request | Response | Mail;

export const MOST_CORES = 256;

/** The migrator's copies count as those of core number `MOST_CORES`. */
export const flowOf = (node: number, core: number, writes: boolean): number =>
  (node * (MOST_CORES + 1) + core) * 2 + Number(writes);

/** The same for a core's reads and its writes. */
export const coreOf = ({ flow }: Burst): number => Math.floor(flow / 2);

/** The address of the node that it comes from. */
export const senderOf = (burst: Burst): number => Math.floor(coreOf(burst) / (MOST_CORES + 1));

export const lineTimeNs = (bandwidth: number): number => (LINE_BYTES * 1e9) / bandwidth;
