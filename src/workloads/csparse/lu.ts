import { LOAD, STORE } from '../../../machines/hardware/accesses.js';
import { sum } from '../../../machines/sum.js';
import { InputError } from '../../input-error.js';
import { Columns, permute, type Vector } from './columns.js';
import { limitFill, MAX_FACTOR_ENTRIES, NEGLIGIBLE } from './limits.js';
import type { Matrix } from './matrix.js';
import { columnOrder } from './ordering/analysis.js';
import { columnCounts, eliminationTree, NONE } from './ordering/elimination-tree.js';
import { FillSearch } from './ordering/fill-search.js';
import { earlierNeighbours } from './ordering/graphs.js';
import type { Problem, Solution } from './problem.js';
import type { Recorder, Steps } from './recorder.js';

/** PAQ = LU, a column at a time, with threshold pivoting (Gilbert and Peierls, 1988). */
export function* lu(problem: Problem): Steps<Solution> {
  const { recorder, matrix, a } = problem;
  const size = matrix.cols;
  const order = yield* columnOrder(problem);
  if (problem.symmetric) limitFill(fillWithDiagonalPivots(matrix, order));

  const room = Math.min(4 * matrix.indices.length, MAX_FACTOR_ENTRIES) + size;
  let l = yield* Columns.withRoom(recorder, 'L', new Int32Array(size + 1), room);
  let u = yield* Columns.withRoom(recorder, 'U', new Int32Array(size + 1), room);
  const work = yield* recorder.allocate('work', {
    order,
    stepOfRow: new Int32Array(size).fill(NONE),
    visitedBy: new Int32Array(size).fill(NONE),
    reached: new Int32Array(size),
    x: new Float64Array(size),
    b: problem.b.slice(),
  });
  yield* recorder.fill(...Object.values(work));
  const { stepOfRow, x, b } = work;
  const search = new FillSearch(matrix, work);
  const choosePivot = pivotRule(problem, x);
  let [lEntries, uEntries] = [0, 0];

  for (let k = 0; k < size; k++) {
    if (lEntries + size > l.values.data.length) l = yield* reallocated(recorder, 'L', l);
    if (uEntries + size > u.values.data.length) u = yield* reallocated(recorder, 'U', u);
    const [from, to] = [a.start(order[k]), a.start(order[k] + 1)];
    const rows = search.rowsFilledBy(l, order[k]);
    recorder.follow(a.indices, from, to, work.visitedBy);
    for (let r = 0; r < rows.length; r++) {
      const j = stepOfRow.data[rows[r]];
      recorder.touch(stepOfRow, rows[r]);
      recorder.touch(work.reached, size - 1 - r, STORE);
      if (j !== NONE) recorder.follow(l.indices, l.start(j) + 1, l.start(j + 1), work.visitedBy);
      if (recorder.full) yield recorder.take();
    }

    a.addTo(x, 1, from, to);
    for (let r = 0; r < rows.length; r++) {
      const j = stepOfRow.data[rows[r]];
      recorder.touch(stepOfRow, rows[r]);
      if (j === NONE) continue;
      const entry = u.takeFrom(x, rows[r]);
      u.set(uEntries++, j, entry);
      l.addTo(x, -entry, l.start(j) + 1, l.start(j + 1));
      if (recorder.full) yield recorder.take();
    }

    const candidates = rows.filter((row) => stepOfRow.data[row] === NONE).sort();
    const pivotRow = choosePivot(candidates, order[k]);
    const pivot = u.takeFrom(x, pivotRow);
    stepOfRow.data[pivotRow] = k;
    u.set(uEntries++, k, pivot);
    l.set(lEntries++, pivotRow, 1);
    for (const row of candidates) if (row !== pivotRow) l.set(lEntries++, row, l.takeFrom(x, row) / pivot);
    l.setStart(k + 1, lEntries);
    u.setStart(k + 1, uEntries);
    limitFill(lEntries + uEntries);
  }

  // Only now is it known in which step each row of L becomes a pivot.
  for (let j = 0; j < size; j++) {
    const [from, to] = [l.start(j), l.start(j + 1)];
    recorder.follow(l.indices, from, to, stepOfRow);
    for (let p = from; p < to; p++) {
      l.indices.data[p] = stepOfRow.data[l.indices.data[p]];
      recorder.touch(l.indices, p, STORE);
    }
    if (recorder.full) yield recorder.take();
  }
  yield* permute(recorder, b, stepOfRow, x, 'inverse');
  yield* l.solve(x, 'lower');
  yield* u.solve(x, 'upper');
  yield* permute(recorder, x, work.order, b, 'inverse');
  yield* recorder.free('work', 'L', 'U');
  return { x: b.data, factorEntries: lEntries + uEntries };
}

/** Known beforehand, so that a hopeless matrix is refused before the work rather than after hours of it. */
function fillWithDiagonalPivots(symmetric: Matrix, order: Int32Array): number {
  const earlier = earlierNeighbours(symmetric, order);
  return 2 * sum(columnCounts(earlier, eliminationTree(earlier)));
}

/** The C library moves a large block by remapping its pages, so no access copies it. */
function* reallocated(recorder: Recorder, buffer: string, { starts, indices, values }: Columns): Steps<Columns> {
  const size = starts.data.length - 1;
  yield* recorder.free(buffer);
  const room = Math.min(2 * values.data.length, MAX_FACTOR_ENTRIES) + size;
  const larger = yield* Columns.withRoom(recorder, buffer, starts.data, room);
  larger.indices.data.set(indices.data);
  larger.values.data.set(values.data);
  return larger;
}

/** The largest candidate; but a symmetric matrix keeps its diagonal, and so its ordering, while that is not tiny. */
function pivotRule({ recorder, matrix, symmetric }: Problem, x: Vector): (rows: Int32Array, col: number) => number {
  const diagonalShare = symmetric ? 0.001 : 1;
  const largestInRow = new Float64Array(matrix.rows);
  const largestInColumn = new Float64Array(matrix.cols);
  for (let j = 0; j < matrix.cols; j++) {
    for (let p = matrix.starts[j]; p < matrix.starts[j + 1]; p++) {
      const magnitude = Math.abs(matrix.values[p]);
      largestInRow[matrix.indices[p]] = Math.max(largestInRow[matrix.indices[p]], magnitude);
      largestInColumn[j] = Math.max(largestInColumn[j], magnitude);
    }
  }
  return (candidates, col) => {
    let [best, largest, diagonal] = [NONE, 0, 0];
    for (const row of candidates) {
      const magnitude = Math.abs(x.data[row]);
      recorder.touch(x, row, LOAD);
      if (!(magnitude > NEGLIGIBLE * Math.min(largestInRow[row], largestInColumn[col]))) continue;
      if (row === col) diagonal = magnitude;
      if (magnitude <= largest) continue;
      best = row;
      largest = magnitude;
    }
    if (best === NONE) throw new InputError('the matrix is singular: one of its columns depends on the others');
    return diagonal > 0 && diagonal >= diagonalShare * largest ? col : best;
  };
}
