import type { Check } from '../../../properties/invariant.js';
import { World } from '../../run/world.js';
import type { Plan } from '../../scenario/plan.js';

const hasPoison = ({ events }: Plan): boolean => events.some(({ verb }) => verb === 'poison');

/** What a scenario must have for these to judge anything, though they watch every scenario. */
const NEEDS: Readonly<Record<string, (plan: Plan) => boolean>> = {
  'huge-pages-kept': ({ settings }) => settings.hasHugePages === true,
  'capacity-returns': ({ settings }) => settings.isGuarded === true,
  'poison-contained': hasPoison,
  'retired-unused': hasPoison,
};

/** The built-in invariants that go by the time, or are about something that the scenario does not have. */
export function inapplicableIn(plan: Plan): string[] {
  const watching = new Set<string>();
  const spied = (check: Check): Check => ({
    ...check,
    watch(...args) {
      const inspector = check.watch?.(...args) ?? {};
      if (Object.keys(inspector).length > 0) watching.add(check.name);
      return inspector;
    },
  });
  const builtIn = plan.invariants.filter(({ isOwn, watchCluster }) => !isOwn && watchCluster === undefined);
  new World({ ...plan, invariants: builtIn.map(spied) });
  return builtIn
    .filter(({ name, needsTime }) => needsTime || !watching.has(name) || NEEDS[name]?.(plan) === false)
    .map(({ name }) => name);
}
