import type { Outlet } from '../../component.js';
import type { MigrationStep, Moves } from '../allocator/messages.js';
import type { Migrate, Migrated, MigrationError } from './messages.js';

/** One call to the driver, and how far it has got. */
export class Call {
  /** The caller's `migrate` message. Its `direction` is `'out'` or `'home'`. */
  readonly request: Migrate;
  /** The old frames of the pages that have moved. */
  readonly moved: number[] = [];
  /** Why the call must stop early, if it must. */
  error: MigrationError | undefined;
  /** Of the present chunk: the isolated frames that are not being copied just now. */
  waiting: readonly number[] = [];
  /** The pages in hand. */
  copying: Moves = { sources: [], targets: [] };
  /** Of the present chunk, from 1. */
  pass = 0;
  nextIndex = 0;

  constructor(
    request: Migrate,
    readonly caller: Outlet<Migrated>,
  ) {
    this.request = request;
  }

  get hasMoreChunks(): boolean {
    return this.error === undefined && this.nextIndex < this.request.frames.length;
  }

  nextChunk(chunkPages: number): MigrationStep {
    const { frames, claim, direction, tier } = this.request;
    const [from, to] = [this.nextIndex, this.nextIndex + chunkPages];
    // A migrator that goes round for ever must come back to the same state, or no search could find its loop.
    this.nextIndex = Math.min(to, frames.length);
    this.pass = 0;
    return {
      type: 'isolate',
      direction,
      tier,
      frames: frames.slice(from, to),
      claim: claim && { ...claim, pages: claim.pages.slice(from, to), mappings: claim.mappings.slice(from, to) },
    };
  }

  /** Gives waiting frames their destinations. Too few destinations end the call after this pass. */
  pairWith(targets: readonly number[]): void {
    if (targets.length < this.waiting.length) this.error = 'noRoom';
    this.copying = { sources: this.waiting.slice(0, targets.length), targets };
    this.waiting = this.waiting.slice(targets.length);
  }

  keepWaiting(frames: readonly number[]): void {
    this.waiting = [...this.waiting, ...frames];
  }
}
