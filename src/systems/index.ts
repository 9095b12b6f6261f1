import type { Plan } from '../scenario/plan.js';

/** A value of `system` in a scenario: another wiring of the same parts. */
export interface System {
  readonly name: string;
  readonly description: string;
  rewire(plan: Plan): Plan;
}

const pms: System = {
  name: 'pms',
  description: "The thesis's Page Migration System: cold pages move out, and are then reached a line at a time.",
  rewire: (plan) => plan,
};

export const systems: readonly System[] = [pms];
