import { type Matrix, transpose } from './matrix.js';

const largest = (vector: Float64Array): number => vector.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

function product({ rows, cols, starts, indices, values }: Matrix, x: Float64Array): Float64Array {
  const result = new Float64Array(rows);
  for (let j = 0; j < cols; j++) {
    for (let p = starts[j]; p < starts[j + 1]; p++) result[indices[p]] += values[p] * x[j];
  }
  return result;
}

function largestColumnSum({ cols, starts, values }: Matrix): number {
  const sums = new Float64Array(cols);
  for (let j = 0; j < cols; j++) for (let p = starts[j]; p < starts[j + 1]; p++) sums[j] += Math.abs(values[p]);
  return largest(sums);
}

/**
 * |Ax - b| / (|A| |x| + |b|). No x meets all the equations of a tall matrix, so there it is what least squares
 * brings to zero: |A'(Ax - b)| / |A|, on the same scale.
 */
export function residualOf(a: Matrix, x: Float64Array, b: Float64Array): number {
  const norm = largestColumnSum(a);
  const error = product(a, x).map((value, i) => value - b[i]);
  const remainder = a.rows > a.cols ? largest(product(transpose(a), error)) / norm : largest(error);
  return remainder / (norm * largest(x) + largest(b));
}
