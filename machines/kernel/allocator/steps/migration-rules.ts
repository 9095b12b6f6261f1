import type { AddressSpace } from '../../memory/address-space.js';
import type { Group } from '../../memory/group.js';
import type { Memory } from '../../memory/memory.js';
import { migrationEntry, movedEntry } from '../../memory/page-entry.js';
import { liftProtection } from './pages.js';

/**
 * What migration does to `count` frames in a row that are alike. The allocator's actions apply these to a chunk; a
 * variant may replace any.
 */
export interface MigrationRules {
  /** Returns whether the frames are now isolated. */
  isolate(memory: Memory, frame: number, count: number): boolean;
  /** Ends an isolation. If the pages have moved or their owners have gone, this frees the frames. */
  putBack(memory: Memory, frame: number, count: number): void;
  /** Someone holds a reference that neither the page tables nor the isolation explain. */
  isHeld(memory: Memory, frame: number): boolean;
  /** The TLBs keep the old entries until the next flush. */
  unmap(memory: Memory, frame: number, count: number): void;
  /** Points the migration entries of `source` at `target`, which is `source` itself after a failure. */
  remap(memory: Memory, source: number, target: number, count: number): void;
  /** A page may go out only while the process that offered it is its one owner. */
  belongsOnlyTo(owners: readonly AddressSpace[], claimant: number): boolean;
  /** How many local pages the limits let one group gain, and another lose. */
  allowedPages(taker: Group | undefined, giver: Group | undefined): number;
}

export const migrationRules: MigrationRules = {
  isolate(memory, frame, count) {
    const { isOnLru, busy } = memory.frames.at(frame);
    if (!isOnLru || busy > 0) return false;
    memory.step(frame, count, 'isolate', (fields) => {
      fields.references++;
    });
    memory.zoneOf(frame).isolatedFrames += count;
    return true;
  },

  putBack(memory, frame, count) {
    memory.step(frame, count, 'putBack');
    memory.zoneOf(frame).isolatedFrames -= count;
    memory.release(frame, count);
  },

  isHeld({ frames }, frame) {
    const { references, mapCount } = frames.at(frame);
    return references > mapCount + 1;
  },

  unmap(memory, frame, count) {
    const { use } = memory.frames.at(frame);
    const page = memory.frames.pageOf(frame);
    if (use !== 'unmapped') memory.frames.step(frame, count, 'unmap');
    for (const space of memory.mappersOf(frame))
      space.setEntries(page, count, migrationEntry(space.entryAt(page)), 'deferred');
    // A migration entry stops every access, and remembers the rights that the page is to get back.
    if (use === 'protected') liftProtection(memory, frame, count);
  },

  remap(memory, source, target, count) {
    const page = memory.frames.pageOf(source);
    for (const space of memory.mappersOf(source))
      memory.point(space, page, count, movedEntry(space.entryAt(page), target));
  },

  belongsOnlyTo: (owners, claimant) => owners.length === 1 && owners[0].id === claimant,

  allowedPages: (taker, giver) => Math.min(taker?.roomPages ?? Infinity, giver?.sparePages ?? Infinity),
};
