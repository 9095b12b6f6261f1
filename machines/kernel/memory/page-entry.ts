import {
  ACCESSED,
  DIRTY,
  ENTRY_STEP,
  frameOf,
  PRESENT,
  WRITABLE,
  withBits,
  withoutBits,
} from '../../hardware/translation.js';

/** A migration entry: not present, but it remembers its frame and whether it was writable. */
const MIGRATING = 4;
/** Without it, an entry for frame 0 with no rights would look untouched. */
const HAS_FRAME = 32;

export { frameOf };

export const presentEntry = (frame: number, writable: boolean): number =>
  frame * ENTRY_STEP + HAS_FRAME + PRESENT + (writable ? WRITABLE : 0);

/** A present entry for another frame, with the same rights and the same accessed and dirty bits. */
export const movedEntry = (entry: number, frame: number): number =>
  presentEntry(frame, false) + (entry & (WRITABLE | ACCESSED | DIRTY));

export const migrationEntry = (entry: number): number => withBits(withoutBits(entry, PRESENT), MIGRATING);

export const writableEntry = (entry: number): number => withBits(entry, WRITABLE);

export const readOnlyEntry = (entry: number): number => withoutBits(entry, WRITABLE);

export const isWritable = (entry: number): boolean => (entry & WRITABLE) !== 0;

export const isMigrating = (entry: number): boolean => (entry & MIGRATING) !== 0;

/** A TLB that still held the first entry would allow an access that the second does not. */
export const takesAway = (before: number, after: number): boolean =>
  (before & PRESENT) !== 0 &&
  (frameOf(before) !== frameOf(after) || (before & ~after & (PRESENT | WRITABLE | ACCESSED | DIRTY)) !== 0);

/** The page has a frame, but a touch of it faults. */
export const isAbsent = (entry: number): boolean => entry !== 0 && (entry & PRESENT) === 0;
