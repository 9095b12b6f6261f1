import { sum } from '../../../machines/sum.js';
import { InputError } from '../../input-error.js';
import { Columns, permute, type Vector } from './columns.js';
import { limitFill, NEGLIGIBLE } from './limits.js';
import type { Matrix } from './matrix.js';
import { columnOrder, structureOf } from './ordering/analysis.js';
import { NONE, pathsUpTo } from './ordering/elimination-tree.js';
import { graphOf } from './ordering/graphs.js';
import type { Problem, Solution } from './problem.js';
import type { Steps } from './recorder.js';

/**
 * AQ = HR by Householder reflections, a column at a time, in room that is known beforehand (George and Ng, 1987).
 * A tall matrix gets its least-squares solution, and a wide one its shortest.
 */
export function* qr(problem: Problem): Steps<Solution> {
  const { recorder, matrix, a } = problem;
  const { rows, cols } = matrix;
  const order = yield* columnOrder(problem);
  const firstStepOfRow = firstSteps(matrix, order);
  // Joining each column of a row to the row's first gives the same factor as A'A does, with far fewer edges.
  const earlier = graphOf(cols, (k, link) => {
    for (let p = matrix.starts[order[k]]; p < matrix.starts[order[k] + 1]; p++) link(firstStepOfRow[matrix.indices[p]]);
  });
  const { parents, counts } = yield* structureOf(problem, earlier);
  const heights = reflectionHeights(firstStepOfRow, parents);
  if (heights.includes(0)) throw rankDeficient(problem);
  const factorEntries = sum(heights) + sum(counts);
  limitFill(factorEntries);

  const v = yield* Columns.withRoom(recorder, 'V', new Int32Array(cols + 1), sum(heights));
  const r = yield* Columns.withRoom(recorder, 'R', new Int32Array(cols + 1), sum(counts));
  const b = new Float64Array(rows);
  b.set(problem.b);
  const work = yield* recorder.allocate('work', {
    order,
    firstStepOfRow,
    parents,
    visitedBy: new Int32Array(cols),
    path: new Int32Array(cols),
    pivotRows: new Int32Array(cols),
    scales: new Float64Array(cols),
    x: new Float64Array(rows),
    b,
  });
  yield* recorder.fill(...Object.values(work));
  const { x, pivotRows, scales } = work;
  const reflect = (j: number, vector: Vector): void => {
    const from = v.start(j);
    const to = v.start(j + 1);
    recorder.touch(scales, j);
    v.addTo(vector, -scales.data[j] * v.dot(vector, from, to), from, to);
  };
  let [vEntries, rEntries] = [0, 0];

  for (let k = 0; k < cols; k++) {
    const [from, to] = [a.start(order[k]), a.start(order[k] + 1)];
    const rowsLeft = Array.from(matrix.indices.subarray(from, to)).filter((row) => firstStepOfRow[row] === k);
    recorder.follow(a.indices, from, to, work.firstStepOfRow);
    const updaters = pathsUpTo(recorder, work, k, [from, to], (p) => firstStepOfRow[matrix.indices[p]]);
    a.addTo(x, 1, from, to);
    for (let u = 0; u < updaters.length; u++) {
      const j = updaters[u];
      reflect(j, x);
      recorder.touch(pivotRows, j);
      r.set(rEntries++, j, r.takeFrom(x, pivotRows.data[j]));
      if (parents[j] === k)
        for (let p = v.start(j) + 1; p < v.starts.data[j + 1]; p++) rowsLeft.push(v.indices.data[p]);
      if (recorder.full) yield recorder.take();
    }

    rowsLeft.sort((first, second) => first - second);
    const left = rowsLeft.map((row) => v.takeFrom(x, row));
    const length = lengthOf(left);
    if (!(length > NEGLIGIBLE * lengthOf(matrix.values.subarray(from, to)))) throw rankDeficient(problem);
    // Of the two reflections, this is the one whose vector is not a small difference.
    const diagonal = left[0] > 0 ? -length : length;
    for (const [i, row] of rowsLeft.entries()) v.set(vEntries++, row, i === 0 ? 1 : left[i] / (left[0] - diagonal));
    scales.data[k] = (diagonal - left[0]) / diagonal;
    pivotRows.data[k] = rowsLeft[0];
    r.set(rEntries++, k, diagonal);
    v.setStart(k + 1, vEntries);
    r.setStart(k + 1, rEntries);
    if (recorder.full) yield recorder.take();
  }

  function* reflectAll(vector: Vector, backwards: boolean): Steps {
    for (let step = 0; step < cols; step++) {
      reflect(backwards ? cols - 1 - step : step, vector);
      if (recorder.full) yield recorder.take();
    }
  }
  if (problem.transposed) {
    yield* permute(recorder, work.b, work.order, x);
    yield* r.solve(x, 'upper', 'transposed');
    b.fill(0);
    yield* recorder.fill(work.b);
    yield* permute(recorder, x, pivotRows, work.b, 'inverse');
    yield* reflectAll(work.b, true);
  } else {
    yield* reflectAll(work.b, false);
    yield* permute(recorder, work.b, pivotRows, x);
    yield* r.solve(x, 'upper');
    yield* permute(recorder, x, work.order, work.b, 'inverse');
  }
  yield* recorder.free('work', 'V', 'R');
  return { x: problem.transposed ? b : b.subarray(0, cols), factorEntries };
}

function rankDeficient({ matrix, transposed }: Problem): InputError {
  const what = matrix.rows === matrix.cols ? 'singular' : 'rank deficient';
  return new InputError(`the matrix is ${what}: one of its ${transposed ? 'rows' : 'columns'} depends on the others`);
}

/** For each row, the first step whose column has an entry in it. */
function firstSteps({ rows, starts, indices }: Matrix, order: Int32Array): Int32Array {
  const steps = new Int32Array(rows).fill(NONE);
  for (let k = order.length - 1; k >= 0; k--) {
    for (let p = starts[order[k]]; p < starts[order[k] + 1]; p++) steps[indices[p]] = k;
  }
  return steps;
}

/** A reflection spans the rows that start in its step, and those of its children's but for their pivots. */
function reflectionHeights(firstStepOfRow: Int32Array, parents: Int32Array): Int32Array {
  const heights = new Int32Array(parents.length);
  for (const step of firstStepOfRow) if (step !== NONE) heights[step]++;
  for (const [k, parent] of parents.entries()) if (parent !== NONE) heights[parent] += Math.max(0, heights[k] - 1);
  return heights;
}

/** The 2-norm, scaled so that no square overflows. */
function lengthOf(values: Iterable<number>): number {
  let largest = 0;
  for (const value of values) largest = Math.max(largest, Math.abs(value));
  if (largest === 0) return 0;
  let squares = 0;
  for (const value of values) squares += (value / largest) * (value / largest);
  return largest * Math.sqrt(squares);
}
