import type { FrameRange } from '../kernel/memory/zone.js';

/** Ranges in letters are in the lender's frame numbers. */
export type ToLender = { type: 'ask' } | { type: 'giveBack'; sections: readonly FrameRange[] };

export type ToBorrower =
  | { type: 'grant'; section: FrameRange }
  | { type: 'refuse' }
  /** A lender that refused has memory again. */
  | { type: 'restocked' }
  /** With all that the lender has down as lent to this borrower. */
  | { type: 'recall'; sections: readonly FrameRange[] };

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

export type RoomRequest = { type: 'wantRoom' } | { type: 'spareRoom' };

export type RoomAnswer = { type: 'roomAnswer'; granted: boolean } | { type: 'vacancy' };
