import { FRAME_SHIFT, PRESENT, WRITABLE } from '../../hardware/translation.js';

/** A migration entry: not present, but it remembers its frame and whether it was writable. */
export const MIGRATING = 4;

export const frameOf = (entry: number): number => entry >>> FRAME_SHIFT;

export const presentEntry = (frame: number, writable: boolean): number =>
  (frame << FRAME_SHIFT) | PRESENT | (writable ? WRITABLE : 0);

export const migrationEntry = (entry: number): number => (entry & ~PRESENT) | MIGRATING;

export const isWritable = (entry: number): boolean => (entry & WRITABLE) !== 0;

export const isMigrating = (entry: number): boolean => (entry & MIGRATING) !== 0;

/** The page has a frame, but a touch of it faults. */
export const isAbsent = (entry: number): boolean => entry !== 0 && (entry & PRESENT) === 0;
