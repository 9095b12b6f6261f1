import type { Blueprint } from './blueprint.js';
import { kram, pberry } from './evicting.js';
import { legoos } from './legoos.js';
import { type Rival, rewireAs } from './rival.js';
import { dredbox, regions } from './stationary.js';

/** A value of `system` in a scenario: another wiring of the same parts. */
export interface System {
  readonly name: string;
  readonly description: string;
  rewire<Plan extends Blueprint>(plan: Plan): Plan;
}

const pms: System = {
  name: 'pms',
  description: "The thesis's Page Migration System: cold pages move out, and are then reached a line at a time.",
  rewire: (plan) => plan,
};

const systemOf = (rival: Rival): System => ({
  name: rival.name,
  description: rival.description,
  rewire: (plan) => rewireAs(rival, plan),
});

export const systems: readonly System[] = [pms, ...[kram, pberry, legoos, dredbox, regions].map(systemOf)];
