import { LOAD, STORE } from '../../../../machines/hardware/accesses.js';
import { identity, type Pattern, transposePattern } from '../matrix.js';
import type { Problem } from '../problem.js';
import type { Steps } from '../recorder.js';
import { columnCounts, eliminationTree, postorder } from './elimination-tree.js';
import { earlierNeighbours, forShortRows, productGraph, sumGraph } from './graphs.js';
import { denseAbove, minimumDegreeOrder } from './minimum-degree.js';

function* graphToOrder({ recorder, matrix, a, ordering }: Problem): Steps<Pattern> {
  const byRow = transposePattern(matrix);
  const arrays = { byRow: byRow.indices, marks: new Int32Array(matrix.rows) };
  const placed = yield* recorder.allocate('graph', arrays);
  const usesSum = ordering === 'amd' && matrix.rows === matrix.cols;
  const longestRow = ordering === 'amd-sts' ? denseAbove(matrix.cols) : Number.POSITIVE_INFINITY;
  const graph = usesSum ? sumGraph(matrix) : productGraph(matrix, byRow, longestRow);
  const mergeRow = (row: number): void =>
    recorder.follow(placed.byRow, byRow.starts[row], byRow.starts[row + 1], placed.marks);

  yield* recorder.followAll(matrix, a.indices, placed.marks, LOAD | STORE);
  yield* recorder.fill(placed.byRow);
  for (let j = 0; j < matrix.cols; j++) {
    recorder.follow(a.indices, a.start(j), a.start(j + 1), placed.marks);
    if (usesSum) mergeRow(j);
    else forShortRows(matrix, byRow, longestRow, j, mergeRow);
    if (recorder.full) yield recorder.take();
  }
  yield* recorder.free('graph');
  return graph;
}

/** The order in which the columns are eliminated. */
export function* columnOrder(problem: Problem): Steps<Int32Array> {
  if (problem.ordering === 'natural') return identity(problem.matrix.cols);
  const graph = yield* graphToOrder(problem);
  const order = yield* minimumDegreeOrder(problem.recorder, graph);
  // The fill is the same, and columns that update one another come to lie together.
  return postorder(eliminationTree(earlierNeighbours(graph, order))).map((k) => order[k]);
}

export interface Structure {
  readonly parents: Int32Array;
  /** The entries in each column of the triangular factor, with the diagonal. */
  readonly counts: Int32Array;
}

/** What the Cholesky factor of a graph will be like, given each node's earlier neighbours. */
export function* structureOf({ recorder, matrix, a }: Problem, earlier: Pattern): Steps<Structure> {
  const parents = eliminationTree(earlier);
  const counts = columnCounts(earlier, parents);
  const arrays = { earlier: earlier.indices, ranks: new Int32Array(matrix.rows), parents, counts };
  const placed = yield* recorder.allocate('graph', arrays);
  yield* recorder.followAll(matrix, a.indices, placed.ranks, LOAD);
  yield* recorder.fill(placed.earlier, placed.parents, placed.counts);
  yield* recorder.followAll(earlier, placed.earlier, placed.parents, LOAD | STORE);
  yield* recorder.followAll(earlier, placed.earlier, placed.counts, LOAD | STORE);
  yield* recorder.free('graph');
  return { parents, counts };
}
