import { pagesIn } from '../../machines/units.js';
import type { LendingOptions } from '../topology/lending.js';
import type { ReadScenario } from './schema.js';

/** What the scenario's settings and events ask of its lenders. */
export function lendingOf({ monitor: { lending, extent, lease, manager }, events }: ReadScenario): LendingOptions {
  const reclaims = events.filter(({ verb }) => verb === 'reclaim');
  return {
    dynamic: lending === 'dynamic',
    recallable: reclaims.length > 0 || lease !== undefined,
    extentFrames: extent && pagesIn(extent),
    recalledFrames: reclaims.flatMap(({ sizeBytes }) => (sizeBytes === undefined ? [] : pagesIn(sizeBytes))),
    isGuarded: lease !== undefined || manager !== undefined || reclaims.some(({ forceNs }) => forceNs !== undefined),
    leaseNs: lease,
    manager,
  };
}
