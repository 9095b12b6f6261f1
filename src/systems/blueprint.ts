import type { Check } from '../../properties/invariant.js';
import type { Path, Source } from '../text/source.js';
import type { Topology } from '../topology/builder.js';
import type { ClusterSettings } from '../topology/cluster.js';
import type { Protocol } from '../topology/parts.js';

/** The part of a scenario's plan that a system reads, and may change. */
export interface Blueprint {
  readonly source: Source;
  readonly seed: number;
  readonly protocol: Protocol;
  readonly settings: ClusterSettings;
  readonly topology: Topology;
  readonly processes: readonly {
    readonly node: string | undefined;
    readonly path: Path;
    readonly interleave?: object;
  }[];
  readonly events: readonly { readonly verb: string; readonly forceNs?: number }[];
  readonly invariants: readonly Check[];
}
