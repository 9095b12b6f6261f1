import type { Columns } from './columns.js';
import type { Matrix } from './matrix.js';
import type { Recorder } from './recorder.js';

export const ORDERINGS = ['natural', 'amd', 'amd-sts', 'amd-ata'] as const;
export type Ordering = (typeof ORDERINGS)[number];

export interface Problem {
  readonly recorder: Recorder;
  /** It has at least as many rows as columns: of a wide matrix, this is the transpose. */
  readonly matrix: Matrix;
  readonly transposed: boolean;
  readonly symmetric: boolean;
  /** `matrix`, in the buffer A. */
  readonly a: Columns;
  readonly b: Float64Array;
  readonly ordering: Ordering;
}

export interface Solution {
  readonly x: Float64Array;
  readonly factorEntries: number;
}
