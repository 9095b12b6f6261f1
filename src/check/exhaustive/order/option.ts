import type { Actor } from '../../../engine/actor.js';
import type { Occurrence } from '../../../engine/event-queue.js';

/** A message or a timer that is being held back. */
export interface Waiting {
  /** The link or the timer, which is the same from run to run. */
  readonly label: string;
  /** The actor that would react. */
  readonly actor: Actor;
  readonly occurrence: Occurrence;
}

/** Something that could happen next: that, or a fault. */
export type Option = Waiting | { readonly label: string; happen(): void };

const HARDWARE = new Set(['cpu', 'cci', 'copier', 'pl', 'switch', 'ddr']);

export const isHardware = (actor: Actor): boolean => HARDWARE.has(actor.component.kind);

export const isDead = (actor: Actor): boolean => actor.component.kind === 'process' && actor.snapshot.matches('dead');

export const byLabel = (a: Option, b: Option): number => (a.label < b.label ? -1 : Number(a.label > b.label));
