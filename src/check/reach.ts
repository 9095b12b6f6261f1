// How much of what the generator can make suits a scenario, and what a pass must therefore admit to leaving out.
import type { Plan } from '../scenario/plan.js';

/** A replacement of any other kind may predate the failures of pools. */
const READY_FOR_POOLS = ['migrator', 'exchanger', 'offliner', 'copier', 'warden', 'pl', 'switch'];

export interface Reach {
  /** Only what the thesis describes. */
  readonly thesisOnly: boolean;
  readonly failsPools: boolean;
  readonly makesGroups: boolean;
  /** In words, with the reason. */
  readonly notGenerated: readonly string[];
}

/** `own` is the scenario as the user wrote it. One with programs of its own is given no groups in any case. */
export function reachOf(own: Readonly<Record<string, unknown>>, plan: Plan, hasPrograms: boolean): Reach {
  const system = own.system ?? 'pms';
  if (plan.protocol === 'published' || system !== 'pms') {
    const design = system === 'pms' ? 'the published protocol' : `the system "${system}"`;
    const notGenerated = [`the faults of a cluster and of a pool, which ${design} makes no claim to survive`];
    return { thesisOnly: true, failsPools: false, makesGroups: false, notGenerated };
  }
  const replaced = Object.keys(Object(own.components));
  const older = replaced.filter((kind) => !READY_FOR_POOLS.includes(kind));
  // Whoever sets a lease or a manager knows that pools fail.
  const { lease, manager } = Object(own.monitor);
  const failsPools = older.length === 0 || lease !== undefined || manager !== undefined;
  const mayHaveGroups = older.length === 0 && own.invariants === undefined;
  const lacksGroups = !mayHaveGroups && !hasPrograms && own.groups === undefined;
  const cause = older.length > 0 ? `your ${older.join(' and ')}` : 'your invariants';
  return {
    thesisOnly: false,
    failsPools,
    makesGroups: mayHaveGroups && own.groups === undefined,
    notGenerated: [
      ...(failsPools
        ? []
        : [`poison, dead hosts and forced recalls, which ${cause} may not expect (set monitor.lease to ask for them)`]),
      ...(lacksGroups ? [`groups, which ${cause} may not expect (list some under "groups" to have them used)`] : []),
    ],
  };
}
