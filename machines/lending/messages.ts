import type { FrameRange } from '../kernel/memory/zone.js';

/** Ranges in letters are in the lender's frame numbers. */
export type ToLender =
  /** For one section, or for as many as make up `frames`. */
  { type: 'ask'; frames?: number } | { type: 'giveBack'; sections: readonly FrameRange[] };

export type ToBorrower =
  /** `more` comes only in answer to an `ask` with a size. */
  | { type: 'grant'; section: FrameRange; more?: readonly FrameRange[] }
  | { type: 'refuse' }
  /** A lender that refused has memory again. */
  | { type: 'restocked' }
  /** With all that the lender has down as lent to this borrower. */
  | { type: 'recall'; sections: readonly FrameRange[] }
  /** The lender wants these back, and goes on lending. */
  | { type: 'askBack'; sections: readonly FrameRange[] }
  /** The borrower has been fenced off from these. It answers with `giveBack` once no page or copy can use them. */
  | { type: 'revoked'; sections: readonly FrameRange[] };

/** From an operator. With `forceNs`, a borrower that has not given the memory back by then is cut off from it. */
export type LenderSignal =
  | { type: 'reclaim'; forceNs?: number }
  /** Without `frames`, all that the borrower has. */
  | { type: 'reclaimFrom'; borrower: number; frames?: number; forceNs?: number };

export type ToWarden =
  /** Those whose leases are to be watched. */
  | { type: 'holders'; borrowers: readonly number[] }
  | { type: 'ultimatum'; number: number; afterNs: number }
  | { type: 'scrub'; section: FrameRange };

export type FromWarden =
  | { type: 'lapsed'; borrower: number }
  | { type: 'expired'; number: number }
  | { type: 'scrubbed'; section: FrameRange };

export interface Post<Letter> {
  type: 'post';
  to: number;
  letter: Letter;
}

export type Delivered<Letter> = Letter & { from: number };

/** The letter may or may not have arrived. The mailbox will try it again. */
export interface Unacknowledged {
  type: 'unacknowledged';
  to: number;
}

export type RoomRequest = { type: 'wantRoom'; frames?: number } | { type: 'spareRoom' };

export type RoomAnswer = { type: 'roomAnswer'; granted: boolean } | { type: 'vacancy' };
