import type { Lane, Sweep, Thread } from '../../../machines/hardware/accesses.js';
import { DOUBLE_BYTES, load, type Skipping, store, sweep, UNOPTIMISED } from '../loops/loops.js';
import { type Box, BREAK, type Problem, type Tour, type Triple, UPDATES_A_INTERVAL, updatesIn } from './box.js';
import type { Layout } from './layouts.js';

/** What starting a row, and starting a plane, cost, as issue slots. */
const ROW_INSTRUCTIONS = 100;
const PLANE_INSTRUCTIONS = 20;

export interface Algorithm {
  readonly tour: (problem: Problem) => Tour;
  /** The seven points, in the order in which they are read. */
  readonly reads: readonly Triple[];
  /** For each update, as issue slots of code that was built without optimisation: fixed by its best local time. */
  readonly instructions: number;
  /** In the place of `UPDATES_A_INTERVAL`. */
  readonly updatesAnInterval?: number;
}

function* sweepsOf(box: Box, { reads, instructions }: Algorithm, { grid }: Problem, layout: Layout): Iterable<Sweep> {
  const { step, x0, x1, y0, y1, z0, z1 } = box;
  const rowBytes = grid[0] * DOUBLE_BYTES;
  const each = instructions + (ROW_INSTRUCTIONS + PLANE_INSTRUCTIONS / (y1 - y0)) / (x1 - x0);
  // A box of one column is a single loop through z: the same accesses, and far fewer loops.
  const isColumn = x1 - x0 === 1 && y1 - y0 === 1 && box.slab === undefined;
  const strideBytes = isColumn ? grid[1] * rowBytes : DOUBLE_BYTES;
  for (let z = z0; z < (isColumn ? z0 + 1 : z1); z++) {
    const sources = reads.map(([dx, dy, dz]) => layout.planeOf(step, z + dz, box) + dy * rowBytes + dx * DOUBLE_BYTES);
    const target = layout.planeOf(step + 1, z, box);
    for (let y = y0; y < y1; y++) {
      const offset = y * rowBytes + x0 * DOUBLE_BYTES;
      const lanes: Lane[] = sources.map((source) => load(source + offset, strideBytes));
      lanes.push(store(target + offset, strideBytes));
      yield sweep(isColumn ? z1 - z0 : x1 - x0, each, lanes, UNOPTIMISED);
    }
  }
}

function boundsOf(boxes: readonly Box[]): [bounds: Box, lastStep: number] {
  const bounds = { ...boxes[0] };
  let lastStep = 0;
  for (const { step, y0, y1, z0, z1 } of boxes) {
    bounds.step = Math.min(bounds.step, step);
    bounds.y0 = Math.min(bounds.y0, y0);
    bounds.y1 = Math.max(bounds.y1, y1);
    bounds.z0 = Math.min(bounds.z0, z0);
    bounds.z1 = Math.max(bounds.z1, z1);
    lastStep = Math.max(lastStep, step);
  }
  return [bounds, lastStep];
}

/** Runs an algorithm's tour, with its boxes gathered into intervals. */
export function* updates(
  algorithm: Algorithm,
  problem: Problem,
  layout: Layout,
  skipping: Skipping,
  tally = { updates: 0 },
): Thread {
  const cycleBytes = 2 * problem.grid.reduce((points, side) => points * side) * DOUBLE_BYTES;
  const offer = (boxes: readonly Box[], work: number): Thread => {
    function* accesses(): Iterable<Sweep> {
      for (const box of boxes) yield* sweepsOf(box, algorithm, problem, layout);
    }
    tally.updates += work;
    const extents = layout.extentsOf(...boundsOf(boxes));
    return skipping.offer({ pattern: `update ${boxes[0].sort}`, work, extents, cycleBytes, accesses });
  };
  const { updatesAnInterval = UPDATES_A_INTERVAL } = algorithm;
  let boxes: Box[] = [];
  let work = 0;
  for (const next of algorithm.tour(problem)) {
    if (typeof next === 'object') {
      if (updatesIn(next) > 0) boxes.push(next);
      work += updatesIn(next);
    } else if (work >= (next === BREAK ? 1 : updatesAnInterval)) {
      yield* offer(boxes, work);
      boxes = [];
      work = 0;
    }
  }
  if (work > 0) yield* offer(boxes, work);
}
