import type { Arrival } from '../../engine/link.js';
import type { ScenarioEvent } from '../../scenario/events.js';
import type { Path } from '../../text/source.js';
import type { World } from '../world.js';

export interface Effect {
  /** What happens, and what happens when it ends, in words. */
  readonly told: readonly [begins: string, ends?: string];
  apply(begins: boolean): void;
  /** Whether it would lose this packet. */
  loses?(packet: Pick<Arrival, 'channel' | 'message'>): boolean;
}

/** For each verb, what an event with it does. */
export type Effects = Record<string, (world: World, event: ScenarioEvent, path: Path) => Effect>;
