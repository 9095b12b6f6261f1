/** Compressed columns: column `j` has the rows `indices[starts[j]]` to `indices[starts[j + 1] - 1]`. */
export interface Pattern {
  readonly rows: number;
  readonly cols: number;
  readonly starts: Int32Array;
  readonly indices: Int32Array;
}

export interface Matrix extends Pattern {
  readonly values: Float64Array;
}

export const identity = (length: number): Int32Array => new Int32Array(length).map((_, i) => i);

/** For each item, its place in `order`. */
export function ranksOf(order: Int32Array): Int32Array {
  const ranks = new Int32Array(order.length);
  for (let k = 0; k < order.length; k++) ranks[order[k]] = k;
  return ranks;
}

/** Where each group starts once the keys are sorted, and then where the last ends. */
export function groupStarts(keys: Int32Array, groups: number): Int32Array {
  const starts = new Int32Array(groups + 1);
  for (let p = 0; p < keys.length; p++) starts[keys[p] + 1]++;
  for (let group = 0; group < groups; group++) starts[group + 1] += starts[group];
  return starts;
}

/** The result's columns are sorted by row. `onMove` learns each entry's old and new position. */
export function transposePattern(a: Pattern, onMove?: (from: number, to: number) => void): Pattern {
  const starts = groupStarts(a.indices, a.rows);
  const ends = starts.slice();
  const indices = new Int32Array(a.indices.length);
  for (let j = 0; j < a.cols; j++) {
    for (let p = a.starts[j]; p < a.starts[j + 1]; p++) {
      const to = ends[a.indices[p]]++;
      indices[to] = j;
      onMove?.(p, to);
    }
  }
  return { rows: a.cols, cols: a.rows, starts, indices };
}

export function transpose(a: Matrix): Matrix {
  const values = new Float64Array(a.values.length);
  const pattern = transposePattern(a, (from, to) => {
    values[to] = a.values[from];
  });
  return { ...pattern, values };
}

/** Of a square matrix. An entry that is stored as zero needs no mirror image. */
export function isSymmetric(a: Matrix): boolean {
  const mirrored = transpose(a);
  const difference = new Float64Array(a.rows);
  for (let j = 0; j < a.cols; j++) {
    for (let p = a.starts[j]; p < a.starts[j + 1]; p++) difference[a.indices[p]] = a.values[p];
    for (let p = mirrored.starts[j]; p < mirrored.starts[j + 1]; p++) {
      difference[mirrored.indices[p]] -= mirrored.values[p];
    }
    // A matrix that was assembled in floating point may differ from its mirror image in the last digits.
    for (let p = a.starts[j]; p < a.starts[j + 1]; p++) {
      if (Math.abs(difference[a.indices[p]]) > 1e-12 * Math.abs(a.values[p])) return false;
      difference[a.indices[p]] = 0;
    }
    for (let p = mirrored.starts[j]; p < mirrored.starts[j + 1]; p++) {
      if (difference[mirrored.indices[p]] !== 0) return false;
    }
  }
  return true;
}

export function doubled<Numbers extends Int32Array | Float64Array>(full: Numbers): Numbers {
  const larger = new (full.constructor as new (length: number) => Numbers)(2 * full.length);
  larger.set(full);
  return larger;
}
