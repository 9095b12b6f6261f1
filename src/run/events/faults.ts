import type { EventVerb, ScenarioEvent } from '../../scenario/events.js';
import { onEntry } from '../triggers.js';
import type { World } from '../world.js';
import type { Effect, Effects } from './effect.js';
import { ofLinks } from './of-links.js';
import { ofNodes } from './of-nodes.js';
import { failCopier, poison, reclaim } from './of-pools.js';

const EFFECTS: Record<EventVerb, Effects[string]> = { ...ofNodes, ...ofLinks, reclaim, poison, failCopier };

export const effectOf = (world: World, event: ScenarioEvent, index: number): Effect =>
  EFFECTS[event.verb](world, event, ['events', index, event.verb]);

/** A child is known to the kernel from time 0, so that its parent can fork it. No delay may hold that back. */
function startOf({ processes }: World, { verb, targets }: ScenarioEvent, atNs: number): number {
  const slowsChild = processes.some(({ plan, part }) => plan.parent !== undefined && targets.includes(part.actor.name));
  return verb === 'delay' && slowsChild ? Math.max(atNs, 1) : atNs;
}

/** Makes a scenario's events happen. */
export class Faults {
  /** What ends each of those that have begun, and can end. */
  private readonly lasting = new Set<() => void>();
  private haveCeased = false;

  constructor(private readonly world: World) {
    const { sim } = world;
    world.plan.events.forEach((event, index) => {
      const effect = effectOf(world, event, index);
      const begin = (): void => this.begin(effect, event.forNs);
      if (typeof event.trigger === 'number') sim.at(startOf(world, event, event.trigger), begin);
      else onEntry(world, event.trigger, ['events', index, 'when'], begin);
    });
  }

  /** No more begin, and all that can end do. */
  cease(): void {
    this.haveCeased = true;
    for (const end of this.lasting) end();
  }

  tell(words: string, happen: () => void): void {
    const { inspections } = this.world;
    inspections.disturb(words);
    happen();
    inspections.disturbed.next(words);
  }

  private begin({ told: [begins, ends], apply }: Effect, forNs: number | undefined): void {
    if (this.haveCeased) return;
    this.tell(begins, () => apply(true));
    if (ends === undefined) return;
    const end = (): void => {
      if (this.lasting.delete(end)) this.tell(ends, () => apply(false));
    };
    this.lasting.add(end);
    if (forNs !== undefined) this.world.sim.at(this.world.sim.nowNs + forNs, end);
  }
}
