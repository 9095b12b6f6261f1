/** What one host has of a pool. */
interface PoolHost {
  readonly name: string;
  /** All that it has now, including `recalledBytes`. */
  readonly heldBytes: number;
  /** What it has been asked to give back, and has not given back yet. */
  readonly recalledBytes: number;
}

/** One lender's memory, as its manager sees it. */
export interface Pool {
  readonly name: string;
  readonly sizeBytes: number;
  /** Of its largest extent. */
  readonly extentBytes: number;
  /** What can be granted now. An extent that has come back counts only once it has been scrubbed. */
  readonly spareBytes: number;
  /** Every host that may borrow from it. */
  readonly hosts: readonly PoolHost[];
}

/** Sizes are rounded up to whole extents. */
export interface PoolDecision {
  /** The host gets this much, but no more than it asked for or than is spare. 0 refuses it. */
  readonly grantBytes: number;
  /**
   * What to take back from whom. With `forceNs`, a host that has not given its part back by then is cut off, and the
   * request waits for that memory. Without it, the request does not wait.
   */
  readonly recalls?: readonly { readonly host: string; readonly sizeBytes: number; readonly forceNs?: number }[];
}

/**
 * Decides what a lender grants and recalls. The lender still keeps the books, and fences and scrubs. One object serves
 * every lender and every run, so it must remember nothing: decide from the arguments alone.
 */
export interface FabricManager {
  readonly name: string;
  /** Called when a host asks for memory, and again whenever memory comes back while its request waits. */
  decide(request: { readonly host: string; readonly sizeBytes: number }, pool: Pool): PoolDecision;
}

/** An invariant's hook `fact` gets one on the lender's node for each decision. `pool` is as the manager saw it. */
export interface PoolFact {
  readonly type: 'poolDecided';
  readonly request: Parameters<FabricManager['decide']>[0];
  readonly pool: Pool;
  readonly decision: PoolDecision;
}
