import { shareOf } from '../loops/loops.js';
import { BREAK, JOINT, type Problem, type Tour, UPDATES_A_INTERVAL } from './box.js';

/** The cache-oblivious recursion stops at a base of fewer points. */
const LEAF_POINTS = 4096;
/** A column of blocks is cut only into pieces that are long beside the two planes that they share. */
const LEAST_PLANES = 32;

/** Each step goes through columns of `tx` by `ty` points, for all z. */
export function* blocked({ grid: [nx, ny, nz], block: [tx, ty], steps }: Problem): Tour {
  for (let step = 0; step < steps; step++) {
    for (let y0 = 1; y0 < ny - 1; y0 += ty) {
      for (let x0 = 1; x0 < nx - 1; x0 += tx) {
        const [x1, y1] = [Math.min(x0 + tx, nx - 1), Math.min(y0 + ty, ny - 1)];
        const area = (x1 - x0) * (y1 - y0);
        const pieces = Math.max(Math.floor((nz - 2) / Math.max(UPDATES_A_INTERVAL / area, LEAST_PLANES)), 1);
        const sort = area * nz >= UPDATES_A_INTERVAL ? Math.round(Math.log2(area)) : 0;
        for (let piece = 0; piece < pieces; piece++) {
          const [first, planes] = shareOf(nz - 2, pieces, piece);
          yield { step, x0, x1, y0, y1, z0: first + 1, z1: first + 1 + planes, sort };
          yield pieces > 1 ? BREAK : JOINT;
        }
      }
    }
    yield BREAK;
  }
}

/** Each block goes through all the steps, sliding back by a point at each. */
export function* timeSkewed({ grid: [nx, ny, nz], block: [tx, ty, tz], steps }: Problem): Tour {
  const joinsRows = tz * nx * ny * steps > 8 * UPDATES_A_INTERVAL;
  const low = (start: number, step: number): number => Math.max(1, start - step);
  const high = (end: number, step: number, n: number): number => (end === n - 1 ? end : low(end, step));
  for (let z = 1; z < nz - 1; z += tz) {
    const sort = Number(z === 1) + 2 * Number(z + tz === nz - 1);
    for (let y = 1; y < ny - 1; y += ty) {
      for (let x = 1; x < nx - 1; x += tx) {
        for (let step = 0; step < steps; step++) {
          const [x1, y1, z1] = [high(x + tx, step, nx), high(y + ty, step, ny), high(z + tz, step, nz)];
          yield { step, x0: low(x, step), x1, y0: low(y, step), y1, z0: low(z, step), z1, sort };
        }
      }
      if (joinsRows) yield JOINT;
    }
    yield joinsRows ? BREAK : JOINT;
  }
}

/** Slabs of `ty` rows rise through z. A box is one plane of one step, and the steps trail each other by a plane. */
export function* circular({ grid: [nx, ny, nz], block: [, ty], steps }: Problem): Tour {
  const joinsPlanes = (ty + steps) * nx * nz * steps > 4 * UPDATES_A_INTERVAL;
  for (let slab = 0; slab < ny - 2; slab += ty) {
    for (let k = 1; k <= nz + steps - 3; k++) {
      for (let step = Math.max(k - (nz - 2), 0); step < Math.min(steps, k); step++) {
        const [y0, y1] = [Math.max(slab + 2 - (steps - step), 1), Math.min(slab + ty + steps - step, ny - 1)];
        yield { step, x0: 1, x1: nx - 1, y0, y1, z0: k - step, z1: k - step + 1, slab };
      }
      if (joinsPlanes) yield JOINT;
    }
    yield joinsPlanes ? BREAK : JOINT;
  }
}

/** A trapezoid's extent in one dimension, and how each end moves with time. */
type Span = readonly [low: number, lowSlope: number, high: number, highSlope: number];

function cut([low, lowSlope, high, highSlope]: Span, height: number): Span[] | undefined {
  if (2 * (high - low) + (highSlope - lowSlope) * height < 4 * height) return undefined;
  const middle = Math.trunc((2 * (low + high) + (2 + lowSlope + highSlope) * height) / 4);
  return [
    [low, lowSlope, middle, -1],
    [middle, -1, high, highSlope],
  ];
}

const after = ([low, lowSlope, high, highSlope]: Span, steps: number): Span => [
  low + lowSlope * steps,
  lowSlope,
  high + highSlope * steps,
  highSlope,
];

function* trapezoid(nx: number, first: number, height: number, y: Span, z: Span): Tour {
  if (height === 1 || (nx - 2) * (y[2] - y[0]) * (z[2] - z[0]) < LEAF_POINTS) {
    for (let t = 0; t < height; t++) {
      const [[y0, , y1], [z0, , z1]] = [after(y, t), after(z, t)];
      yield { step: first + t, x0: 1, x1: nx - 1, y0, y1, z0, z1 };
    }
    return;
  }
  const zParts = cut(z, height);
  const yParts = cut(y, height);
  if (zParts !== undefined) for (const part of zParts) yield* trapezoid(nx, first, height, y, part);
  else if (yParts !== undefined) for (const part of yParts) yield* trapezoid(nx, first, height, part, z);
  else {
    const half = Math.floor(height / 2);
    yield* trapezoid(nx, first, half, y, z);
    yield* trapezoid(nx, first + half, height - half, after(y, half), after(z, half));
  }
}

/** Frigo and Strumpen's recursion on trapezoids of space and time. It never cuts x. */
export function* oblivious({ grid: [nx, ny, nz], steps }: Problem): Tour {
  for (const box of trapezoid(nx, 0, steps, [1, 0, ny - 1, 0], [1, 0, nz - 1, 0])) {
    yield box;
    if (typeof box === 'object' && box.step === steps - 1) yield JOINT;
  }
}
