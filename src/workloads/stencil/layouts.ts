import type { Extent } from '../../../machines/hardware/accesses.js';
import { DOUBLE_BYTES, extent } from '../loops/loops.js';
import type { Box, Problem, Triple } from './box.js';

/** Where the planes of each time step lie. */
export interface Layout {
  /** The address of the point (0, 0, z) after `level` steps, as `box` finds it. */
  planeOf(level: number, z: number, box: Box): number;
  /** All that boxes within these bounds touch. */
  extentsOf(bounds: Box, lastStep: number): Extent[];
}

/** Rows `y0` to `y1` of planes `z0` to `z1`, with the neighbours that a read needs. */
function rowsOf(array: number, [nx, ny]: Triple, { y0, y1, z0, z1 }: Box, writes: boolean): Extent {
  const halo = writes ? 0 : 1;
  const rowBytes = nx * DOUBLE_BYTES;
  const first = array + ((z0 - halo) * ny + y0 - halo) * rowBytes;
  return extent(first, (y1 - y0 + 2 * halo) * rowBytes, writes, z1 - z0 + 2 * halo, ny * rowBytes);
}

/** Even steps read A0 and write Anext; odd ones, the reverse. */
export function alternating({ grid }: Problem, arrays: readonly [a0: number, next: number]): Layout {
  const planeBytes = grid[0] * grid[1] * DOUBLE_BYTES;
  return {
    planeOf: (level, z) => arrays[level % 2] + z * planeBytes,
    extentsOf: (bounds, lastStep) =>
      (lastStep > bounds.step ? [0, 1] : [bounds.step]).flatMap((step) => [
        rowsOf(arrays[step % 2], grid, bounds, false),
        rowsOf(arrays[(step + 1) % 2], grid, bounds, true),
      ]),
  };
}

const REVOLVING_PLANES = 3;

/** The rows that a revolving plane holds for the steps before `level`. */
const rowsBelow = ({ block: [, ty], steps }: Problem, level: number): number => (level - 1) * (ty + 2 * steps - level);

export const queueBytesOf = (problem: Problem): number =>
  REVOLVING_PLANES * rowsBelow(problem, problem.steps) * problem.grid[0] * DOUBLE_BYTES;

/** A0 is only read, and Anext only written. The steps between live in strips of three revolving planes. */
export function revolving(problem: Problem, [a0, next]: readonly [number, number], queue: number): Layout {
  const { grid, steps } = problem;
  const [nx, ny, nz] = grid;
  const rowBytes = nx * DOUBLE_BYTES;
  const queueBytes = queueBytesOf(problem);
  function planeOf(level: number, z: number, { slab = 0 }: Box): number {
    if (level === steps) return next + z * ny * rowBytes;
    if (level === 0 || z === 0 || z === nz - 1) return a0 + z * ny * rowBytes;
    const firstRow = Math.max(slab + 1 - (steps - level), 0);
    const revolved = ((z + level) % REVOLVING_PLANES) * (queueBytes / REVOLVING_PLANES);
    return queue + revolved + (rowsBelow(problem, level) - firstRow) * rowBytes;
  }
  return {
    planeOf,
    extentsOf: (bounds) => {
      const arrays = [rowsOf(a0, grid, bounds, false), rowsOf(next, grid, bounds, true)];
      return queueBytes > 0 ? [...arrays, extent(queue, queueBytes, true)] : arrays;
    },
  };
}
