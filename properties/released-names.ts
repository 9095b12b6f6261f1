// Invariants were once of two types. Each is now a `Check`, and these keep the programs that name them compiling.
import type { ClusterView, ClusterWatcher } from './cluster-invariant.js';
import type { Check, Fail, Inspector, NodeView } from './invariant.js';

/** A `Check` that watches nodes, and sees only a summary of each. */
export interface Invariant extends Omit<Check, 'watch'> {
  watch(node: NodeView, fail: Fail): Inspector;
}

/** A `Check` that watches the whole cluster. */
export interface ClusterInvariant extends Omit<Check, 'watchCluster'> {
  watchCluster(cluster: ClusterView, fail: Fail, judged: () => void): ClusterWatcher;
}
