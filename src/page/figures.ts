/** A place on the x axis, which may be a name; its value; and words to set beside a bar or in a point's tip. */
export type Point = readonly [x: number | string, y: number, note?: string];

export interface Series {
  readonly name: string;
  readonly points: readonly Point[];
  /** Series with the same number share a colour. By default each has its own. */
  readonly colour?: number;
  /** Dashed with hollow dots, or a pale bar: for what the others are compared with. */
  readonly isReference?: boolean;
}

export interface Figure {
  readonly title: string;
  /** Bars lie on their sides, so that long names fit. */
  readonly kind: 'lines' | 'bars';
  readonly xLabel: string;
  readonly yLabel: string;
  readonly series: readonly Series[];
}

export interface Table {
  readonly headings: readonly string[];
  readonly rows: readonly (readonly string[])[];
  /** The first so many columns are text, and the rest figures. */
  readonly textColumns: number;
}

export interface Section {
  readonly title: string;
  /** Set larger than the notes, and before them. */
  readonly answers?: readonly string[];
  readonly notes?: readonly string[];
  readonly figures?: readonly Figure[];
  readonly table?: Table;
}

export interface Heading {
  readonly title: string;
  readonly summary: string;
}

/** A page of plots and tables. */
export interface FiguresPage extends Heading {
  readonly sections: readonly Section[];
}
