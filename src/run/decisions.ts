import type { PoolFact } from '../../machines/lending/manager.js';
import type { Cluster } from '../topology/cluster.js';

/** What a fabric manager decided about one host of one lender. */
export interface HostDecisions {
  readonly lender: string;
  readonly host: string;
  /** A request that waits is decided again as memory comes back, and counts each time. */
  decisions: number;
  /** The decisions that granted it nothing. */
  refusals: number;
  /** What the manager asked it to give back, in all. */
  recalledBytes: number;
}

/** The list grows as the run goes on. It is empty without a manager. */
export function watchDecisions({ sim, settings }: Cluster): readonly HostDecisions[] {
  const rows: HostDecisions[] = [];
  const rowOf = (lender: string, host: string): HostDecisions =>
    rows.find((row) => row.lender === lender && row.host === host) ??
    rows[rows.push({ lender, host, decisions: 0, refusals: 0, recalledBytes: 0 }) - 1];
  if (settings.manager === undefined) return rows;
  sim.observe(sim.reports, ({ fact }) => {
    if (fact.type !== 'poolDecided') return;
    const { request, pool, decision } = fact as PoolFact;
    const row = rowOf(pool.name, request.host);
    row.decisions++;
    if (decision.grantBytes === 0) row.refusals++;
    for (const { host, sizeBytes } of decision.recalls ?? []) rowOf(pool.name, host).recalledBytes += sizeBytes;
  });
  return rows;
}
