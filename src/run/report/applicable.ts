import { invariants } from '../../../properties/invariants/index.js';

const OF_NODES = new Set(invariants.filter(({ watchCluster }) => watchCluster === undefined).map(({ name }) => name));

/** The built-in invariants are about kernels, so a report on a protocol with no node does not list them. */
export const canApply = (invariant: string, hasNodes: boolean): boolean => hasNodes || !OF_NODES.has(invariant);
