import type fc from 'fast-check';
import { chartsOf } from '../../machines/states.js';
import { invariants as checks } from '../../properties/invariants/index.js';
import { packageEntry } from '../package.js';
import type { Scenario } from '../scenario/written.js';
import { standardComponents } from '../topology/parts.js';

/** Loading fast-check would double the time that importing farpage takes. */
const generator = (): typeof import('../../properties/arbitraries/trials.js') => packageEntry('generator');

/**
 * The scenarios that `check` generates, for a fast-check property of your own. They shrink as its failures do.
 * None interleaves or has groups, so a property may count on every remote page's having gone out.
 */
export const scenarios = (): fc.Arbitrary<Scenario> =>
  generator().trials({
    charts: chartsOf(standardComponents),
    hasOwnMonitor: true,
    groups: [],
  }) as fc.Arbitrary<unknown> as fc.Arbitrary<Scenario>;

/** The invariants that every run is held to. */
export const invariants: readonly { readonly name: string; readonly description: string }[] = checks.map(
  ({ name, description }) => ({ name, description }),
);
