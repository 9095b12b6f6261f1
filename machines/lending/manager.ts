/** What one host has of a pool. */
interface PoolHost {
  readonly name: string;
  /** With what it has been asked to give back, and has not yet. */
  readonly heldBytes: number;
  readonly recalledBytes: number;
}

/** One lender's memory, as its manager sees it. */
export interface Pool {
  readonly name: string;
  readonly sizeBytes: number;
  /** Of its largest extent. */
  readonly extentBytes: number;
  /** What can be granted at once. */
  readonly spareBytes: number;
  /** Every host that may borrow from it. */
  readonly hosts: readonly PoolHost[];
}

/** Sizes are rounded up to whole extents. */
export interface PoolDecision {
  /** The most that the host gets, if there is so much to spare. 0 refuses it. */
  readonly grantBytes: number;
  /** A host that has not given its part back after `forceNs` is cut off. Until then the request waits. */
  readonly recalls?: readonly { readonly host: string; readonly sizeBytes: number; readonly forceNs?: number }[];
}

/** Takes a lender's decisions. The lender still keeps the books, and fences and scrubs. */
export interface FabricManager {
  readonly name: string;
  /** Called when a host asks for memory, and again whenever memory comes back while its request waits. */
  decide(request: { readonly host: string; readonly sizeBytes: number }, pool: Pool): PoolDecision;
}
