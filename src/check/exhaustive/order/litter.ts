import { frameLife } from '../../../../machines/kernel/memory/frame-life.js';
import type { LifeStep } from '../../../engine/actor.js';
import type { World } from '../../../run/world.js';

/** No page ever holds this: a fresh one holds 0, and a written one an odd number. */
const GARBAGE = 2;

/**
 * What a free frame was last used for would only tell equal states apart. So all are given the same garbage, which is as
 * wrong for whoever reads it.
 */
export class Litter {
  private readonly steps: LifeStep[] = [];

  constructor(private readonly world: World) {
    world.sim.observe(world.sim.lifeSteps, (step) => step.life === frameLife && this.steps.push(step));
  }

  /** Call it when the hardware is at rest. */
  spoil(): void {
    for (const { actor, first, count } of this.steps.splice(0)) {
      const memory = this.world.processes.find(({ node }) => node.actors.includes(actor))?.node.memory;
      for (let frame = first; memory !== undefined && frame < first + count; frame++)
        if (memory.frames.at(frame).use === 'free') memory.map.writeTags(frame, 1, GARBAGE);
    }
  }
}
