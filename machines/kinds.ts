const HARDWARE = ['cpu', 'cci', 'pl', 'switch', 'ddr', 'copier', 'hotness'] as const;

/** The id of a chart that clusters are made of. A replacement keeps the id of the chart that it replaces. */
export type Kind =
  | (typeof HARDWARE)[number]
  | ('process' | 'monitor')
  | ('migrator' | 'allocator' | 'splitter' | 'writeback' | 'offliner' | 'exchanger')
  | ('lender' | 'borrower' | 'mailbox' | 'warden' | 'gateway');

/** A component, or a view of a part. A user's own part may be of any kind. */
export interface Kinded {
  readonly kind: string;
}

/** Unlike a comparison of strings, this does not compile with a kind that no part has. */
export const isA = ({ kind }: Kinded, wanted: Kind): boolean => kind === wanted;

/** Makes the test for a role that several kinds share. */
export function anyOf(...kinds: readonly Kind[]): (part: Kinded) => boolean {
  const members = new Set<string>(kinds);
  return ({ kind }) => members.has(kind);
}

export const isHardware = anyOf(...HARDWARE);

/** The two ends of a loan. */
export const isNegotiator = anyOf('lender', 'borrower');
