import type { Claim, Direction } from '../allocator/messages.js';

/** A write to the driver's device file. */
export interface Migrate {
  type: 'migrate';
  id: string;
  direction: Direction;
  frames: readonly number[];
  /** The thesis's driver gets frame numbers alone. */
  claim?: Claim;
  /** For `out`, the number of the lender to move the pages to, from 1 up. Only a call that has `tier` can move a page from one lender to another. */
  tier?: number;
}

/** A promotion in which each far page trades frames with the local one that it displaces. */
export interface Exchange extends Migrate {
  claim: Claim;
  victims: { readonly frames: readonly number[]; readonly claim: Claim };
}

export type MigrationError = 'noRoom' | 'lenderLost';

export interface Migrated {
  type: 'migrated';
  id: string;
  /** The old frames of the pages that moved. */
  moved: readonly number[];
  /** Why the call stopped early. What had moved by then stays moved. */
  error?: MigrationError;
}
