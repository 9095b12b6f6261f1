import * as z from 'zod';
import type { Thread } from '../../../machines/hardware/accesses.js';
import type { Operation, ProgramHost } from '../../../machines/user/workload.js';
import { longLoop } from '../loops/long-loop.js';
import { DOUBLE_BYTES, exactKey, MALLOC_OFFSET_BYTES, Skipping, store, sweep } from '../loops/loops.js';
import type { WorkloadKind } from '../workload-kind.js';
import { type Problem, type Triple, UPDATES_A_INTERVAL } from './box.js';
import { alternating, queueBytesOf, revolving } from './layouts.js';
import { blocked, circular, oblivious, timeSkewed } from './tours.js';
import { type Algorithm, updates } from './updates.js';

const CENTRE: Triple = [0, 0, 0];
const x = (by: number): Triple => [by, 0, 0];
const y = (by: number): Triple => [0, by, 0];
const up = (by: number): Triple => [0, 0, by];
const OUTSIDE_IN = [up(1), up(-1), y(1), y(-1), x(1), x(-1), CENTRE];

const ALGORITHMS = {
  blocked: { tour: blocked, reads: OUTSIDE_IN, instructions: 269 },
  timeskew: { tour: timeSkewed, reads: OUTSIDE_IN, instructions: 263 },
  circular: { tour: circular, reads: [up(-1), up(1), y(-1), x(-1), x(1), y(1), CENTRE], instructions: 290 },
  oblivious: {
    tour: oblivious,
    reads: [x(1), x(-1), y(1), y(-1), up(1), up(-1), CENTRE],
    instructions: 399,
    // Its trapezoids differ in shape and cost, so it takes more of them for one interval to be like the next.
    updatesAnInterval: 2 * UPDATES_A_INTERVAL,
  },
} satisfies Record<string, Algorithm>;
type Name = keyof typeof ALGORITHMS;

/** The dimensions in which an algorithm's block must divide the interior. */
const DIVIDED: Record<Name, readonly number[]> = { blocked: [], timeskew: [0, 1, 2], circular: [1], oblivious: [] };

/** The thesis's best block for each algorithm. On another grid, the nearest below it that fits. */
const BEST_BLOCKS: Record<Name, Triple> = {
  blocked: [256, 32, 1],
  timeskew: [255, 2, 2],
  circular: [512, 254, 1],
  oblivious: [1, 1, 1],
};

function blockFor(algorithm: Name, grid: Triple, written: readonly number[] = []): Triple {
  const [tx, ty, tz] = BEST_BLOCKS[algorithm].map((best, axis) => {
    let size = best;
    while (DIVIDED[algorithm].includes(axis) && (grid[axis] - 2) % size !== 0) size--;
    return written[axis] ?? size;
  });
  return [tx, ty, tz];
}

const side = z
  .int()
  .min(3)
  .max(1 << 16);
const keys = z
  .strictObject({
    algorithm: z.enum(['blocked', 'timeskew', 'circular', 'oblivious']).default('blocked'),
    grid: z.tuple([side, side, side]).default([512, 256, 256]),
    block: z.array(z.int().min(1)).min(2).max(3).optional(),
    steps: z.int().min(1).default(6),
    exact: exactKey,
  })
  .superRefine(({ algorithm, grid, block = [] }, context) => {
    for (const axis of DIVIDED[algorithm]) {
      if (axis >= block.length || (grid[axis] - 2) % block[axis] === 0) continue;
      const message = `${block[axis]} must divide ${grid[axis] - 2}, the grid's ${'xyz'[axis]} side less 2, for ${algorithm}`;
      context.addIssue({ code: 'custom', path: ['block', axis], message });
    }
  });
type Keys = z.infer<typeof keys>;

function* probe(host: ProgramHost, chosen: Keys): Generator<Operation, void, undefined> {
  const { algorithm, grid, steps } = chosen;
  const problem: Problem = { grid, block: blockFor(algorithm, grid, chosen.block), steps };
  const points = grid[0] * grid[1] * grid[2];
  const arrayBytes = points * DOUBLE_BYTES;
  const sizes = { Anext: arrayBytes, A0: arrayBytes, queue: algorithm === 'circular' ? queueBytesOf(problem) : 0 };
  for (const [buffer, sizeBytes] of Object.entries(sizes)) {
    if (sizeBytes > 0) yield { op: 'alloc', buffer, sizeBytes: MALLOC_OFFSET_BYTES + sizeBytes };
  }
  const start = (buffer: string): number => host.addressOf(buffer) + MALLOC_OFFSET_BYTES;
  const skipping = new Skipping(chosen.exact);
  function* fill(): Thread {
    for (const array of ['Anext', 'A0']) {
      yield* longLoop(skipping, 'fill', 2 * arrayBytes, sweep(points, 40, [store(start(array), DOUBLE_BYTES)]));
    }
  }
  yield { op: 'run', threads: [fill()], timed: false };

  const arrays = [start('A0'), start('Anext')] as const;
  const layout = sizes.queue > 0 ? revolving(problem, arrays, start('queue')) : alternating(problem, arrays);
  const startNs = host.nowNs();
  const tally = { updates: 0 };
  host.progress?.(() => tally.updates / (points * problem.steps));
  yield { op: 'run', threads: [updates(ALGORITHMS[algorithm], problem, layout, skipping, tally)], timed: true };
  const score = { value: (host.nowNs() - startNs) / 1e9, unit: 's' };
  host.publish({ score, details: { skipped: skipping.skipped } });
}

/** Its buffers are `A0` and `Anext`, and under `circular` also `queue`. The score is in seconds. */
export const stencil: WorkloadKind<'stencil', typeof keys> = {
  name: 'stencil',
  description: "StencilProbe's 7-point heat equation: blocked, time-skewed, circular queue or cache-oblivious",
  keys,
  prepare: (chosen) => ({
    buffers: ['A0', 'Anext', ...(chosen.algorithm === 'circular' && chosen.steps > 1 ? ['queue'] : [])],
    program: (host) => probe(host, chosen),
  }),
};
