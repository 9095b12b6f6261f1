export interface Contender {
  readonly name: string;
  /** 1 to 5. */
  readonly priority: number;
  readonly remotePages: number;
}

/** Which process gives pages next. Pages come back in the reverse order. */
export interface SelectionRule<State = unknown> {
  readonly name: string;
  readonly description: string;
  /**
   * Makes what the rule remembers, as plain data, once for each monitor. Its methods get that as their last argument.
   * A proof needs it, even if it gives only `{}`.
   */
  state?(): State;
  /** The lowest rank gives first. Of equals, the lowest priority does, and then the first to register. */
  rank(process: Contender, batchPages: number, state?: State): number;
  /** The most pages that the process moves in one turn, if that is less than a batch. */
  turnPages?(process: Contender, batchPages: number, state?: State): number;
}

/** Shares differ by at most a batch. */
export const fair: SelectionRule & { readonly name: 'fair' } = {
  name: 'fair',
  description: "The thesis's rule: a batch from each process in each round, lowest priority first.",
  rank: ({ remotePages }, batchPages) => Math.floor(remotePages / batchPages),
};

/** The migration zone holds only eight batches, so whole ones would be too coarse for the shares. */
const WEIGHTED_TURNS_A_BATCH = 4;

/** A turn is a quarter of a batch, divided by the priority. */
const weighted: SelectionRule & { readonly name: 'weighted' } = {
  name: 'weighted',
  description: 'Shares of remote memory in inverse proportion to priority.',
  rank: ({ remotePages, priority }) => remotePages * priority,
  turnPages: ({ priority }, batchPages) => Math.ceil(batchPages / (WEIGHTED_TURNS_A_BATCH * priority)),
};

const strict: SelectionRule & { readonly name: 'strict' } = {
  name: 'strict',
  description: 'The lowest priority gives all that it has before the next gives any. Equals take turns.',
  rank: (process, batchPages) => process.priority * 2 ** 32 + fair.rank(process, batchPages),
};

export const selectionRules = [fair, weighted, strict] as const;
