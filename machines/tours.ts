/** A way through a chart that its picture marks and spells out, such as that of a migration that fails. */
export interface Tour {
  readonly title: string;
  readonly outcome: 'success' | 'failure';
  /** For each thing that takes part, the states that it passes through, by their keys. An arrow must join each to the next. */
  readonly walks: Readonly<Record<string, readonly string[]>>;
}

/** For the `meta` of a chart's root. */
export const withTours = (...tours: readonly Tour[]): { readonly tours: readonly Tour[] } => ({ tours });
