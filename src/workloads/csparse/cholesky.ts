import { LOAD, STORE } from '../../../machines/hardware/accesses.js';
import { sum } from '../../../machines/sum.js';
import { InputError } from '../../input-error.js';
import { Columns, permute } from './columns.js';
import { limitFill, NEGLIGIBLE } from './limits.js';
import { ranksOf } from './matrix.js';
import { columnOrder, structureOf } from './ordering/analysis.js';
import { pathsUpTo } from './ordering/elimination-tree.js';
import { earlierNeighbours } from './ordering/graphs.js';
import type { Problem, Solution } from './problem.js';
import type { Steps } from './recorder.js';

/** A = LL', a row of L at a time: each is a triangular solve with the rows above it. */
export function* cholesky(problem: Problem): Steps<Solution> {
  const { recorder, matrix, a } = problem;
  const size = matrix.cols;
  const order = yield* columnOrder(problem);
  const { parents, counts } = yield* structureOf(problem, earlierNeighbours(matrix, order));
  const factorEntries = sum(counts);
  limitFill(factorEntries);

  const starts = new Int32Array(size + 1);
  for (let j = 0; j < size; j++) starts[j + 1] = starts[j] + counts[j];
  const l = yield* Columns.withRoom(recorder, 'L', starts, factorEntries);
  const work = yield* recorder.allocate('work', {
    order,
    ranks: ranksOf(order),
    parents,
    visitedBy: new Int32Array(size),
    path: new Int32Array(size),
    ends: starts.slice(0, size),
    x: new Float64Array(size),
    b: problem.b.slice(),
  });
  yield* recorder.fill(l.starts, ...Object.values(work));
  const { x, ends, ranks, b } = work;

  /** Puts an entry of A in `x` if it is on or above the diagonal, and returns its new row. */
  const scatter = (position: number, k: number): number => {
    const row = ranks.data[matrix.indices[position]];
    recorder.follow(a.indices, position, position + 1, ranks);
    if (row > k) return row;
    x.data[row] = a.value(position);
    recorder.touch(x, row, STORE);
    return row;
  };

  for (let k = 0; k < size; k++) {
    const updaters = pathsUpTo(recorder, work, k, [a.start(order[k]), a.start(order[k] + 1)], (p) => scatter(p, k));
    const diagonal = l.takeFrom(x, k);
    let pivot = diagonal;
    for (let u = 0; u < updaters.length; u++) {
      const j = updaters[u];
      const start = l.start(j);
      const entry = l.takeFrom(x, j) / l.value(start);
      l.addTo(x, -entry, start + 1, ends.data[j]);
      l.set(ends.data[j]++, k, entry);
      recorder.touch(ends, j, LOAD | STORE);
      pivot -= entry * entry;
      if (recorder.full) yield recorder.take();
    }
    if (!(pivot > NEGLIGIBLE * Math.abs(diagonal))) {
      throw new InputError('the matrix is not positive definite, which cholesky needs; try lu');
    }
    l.set(ends.data[k]++, k, Math.sqrt(pivot));
    if (recorder.full) yield recorder.take();
  }

  yield* permute(recorder, b, work.order, x);
  yield* l.solve(x, 'lower');
  yield* l.solve(x, 'lower', 'transposed');
  yield* permute(recorder, x, work.order, b, 'inverse');
  yield* recorder.free('work', 'L');
  return { x: b.data, factorEntries };
}
