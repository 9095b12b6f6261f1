import { run } from 'farpage';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Share } from '../../src/workloads/hpl/share.js';
import { blocked, circular, oblivious, timeSkewed } from '../../src/workloads/stencil/tours.js';

const topology = { kind: 'star', nodes: 2, memory: '256MiB', lends: '64MiB' };

async function outcome(workload, remote = [], more = {}) {
  const result = await run({ topology, processes: [{ name: 'p', workload, remote }], ...more });
  expect(result.violations).toEqual([]);
  expect(result.processes[0].outcome).toBe('exited');
  return result.processes[0];
}

const scoreOf = async (...scenario) => (await outcome(...scenario)).score.value;
const expectWithin = (share, actual, expected) => expect(Math.abs(actual / expected - 1)).toBeLessThan(share);

describe('lmbench', () => {
  const chase = { kind: 'lmbench', size: '32MiB', stride: 1024, repetitions: 2 };

  test.each([
    ['exanest', 102.8, 2003.6],
    ['numa', 89, 143],
    ['cxl', 115, 250.7],
    ['cxl-switch', 115, 550],
    ['rdma', 115, 4300],
  ])('%s is %d ns from its own memory and %d ns from a lender', async (platform, localNs, remoteNs) => {
    expectWithin(0.01, await scoreOf(chase, [], { platform, topology: 'testbed' }), localNs);
    expectWithin(0.01, await scoreOf(chase, ['array'], { platform, topology: 'testbed' }), remoteNs);
  });

  test('half remote costs half', async () => {
    expectWithin(0.01, await scoreOf(chase, { array: '50%' }), (102.8 + 2003.6) / 2);
  });

  test.each(['16KiB', '512KiB'])('a remote array of %s runs at cache speed', async (size) => {
    const small = { kind: 'lmbench', size, stride: 512 };
    const localNs = await scoreOf(small);
    expect(localNs).toBeLessThan(20);
    expectWithin(0.02, await scoreOf(small, ['array']), localNs);
  });
});

describe('STREAM', () => {
  const triad = { kind: 'stream', array: '4MiB', idle: '4MiB', rounds: 2 };

  test('a remote input costs a round trip a line, and a remote output an eighth', async () => {
    const reading = await outcome(triad, ['b']);
    expect(reading).toMatchObject({ loads: 2 * 2 * 2 ** 19, stores: 2 * 2 ** 19 });
    expectWithin(0.001, reading.remoteReads, 2 * 2 ** 16);
    expectWithin(0.01, reading.score.value, 96.6);
    expectWithin(0.01, await scoreOf({ ...triad, threads: 3 }, ['a']), 774.7);
  });

  test('remote arrays that fit in the cache cost nothing, the output too', async () => {
    const small = { kind: 'stream', array: '128KiB' };
    const [remote, local] = [await outcome(small, ['a', 'b', 'c']), await outcome(small)];
    expectWithin(0.001, remote.seconds, local.seconds);
    expect(remote.remoteReads + remote.remoteWrites).toBe(0);
  });

  test('idle halves cost nothing', async () => {
    expectWithin(0.001, await scoreOf(triad, ['aIdle', 'bIdle', 'cIdle']), await scoreOf(triad));
  });

  test('threads that leave a barrier together all find the DDR loaded, in every round', async () => {
    const copy = { kind: 'stream', kernel: 'copy', array: '32MiB', threads: 4 };
    const { score, seconds } = await outcome(copy);
    const meanRate = (10 * 2 * 32 * 2 ** 20) / seconds / 1e6;
    expectWithin(0.015, score.value, meanRate);
    expectWithin(0.01, score.value, 9659);
  });

  test('a skip leaves nothing in the caches that would have been pushed out', async () => {
    const copy = { kind: 'stream', kernel: 'copy', array: '4MiB' };
    expectWithin(0.005, await scoreOf(copy), await scoreOf({ ...copy, exact: true }));
  });
});

describe("the stencil's tours", () => {
  const problems = fc
    .tuple(...Array(6).fill(fc.integer({ min: 1, max: 4 })), fc.integer({ min: 1, max: 6 }))
    .map(([tx, ty, tz, x, y, z, steps]) => ({
      grid: [tx * x + 2, ty * y + 2, tz * z + 2],
      block: [tx, ty, tz],
      steps,
    }));

  /** How often each point is updated at each step. Fails if a point comes before one that it reads. */
  function visit(tour, { grid: [nx, ny, nz], steps }) {
    const visits = Array.from({ length: steps }, () => new Uint8Array(nx * ny * nz));
    const inner = (x, y, z) => x > 0 && y > 0 && z > 0 && x < nx - 1 && y < ny - 1 && z < nz - 1;
    const isReady = (step, x, y, z) => step === 0 || !inner(x, y, z) || visits[step - 1][x + nx * (y + ny * z)] > 0;
    for (const { step, x0, x1, y0, y1, z0, z1 } of [...tour].filter((box) => typeof box === 'object')) {
      for (let z = z0; z < z1; z++) {
        for (let y = y0; y < y1; y++) {
          for (let x = x0; x < x1; x++) {
            const reads = [-1, 1].flatMap((d) => [
              isReady(step, x + d, y, z),
              isReady(step, x, y + d, z),
              isReady(step, x, y, z + d),
            ]);
            if (!inner(x, y, z) || reads.includes(false)) throw new Error(`(${x}, ${y}, ${z}) at step ${step}`);
            visits[step][x + nx * (y + ny * z)]++;
          }
        }
      }
    }
    return visits.map((counts) => [counts.filter(Boolean).length, counts.reduce((sum, count) => sum + count, 0)]);
  }

  test.each(Object.entries({ blocked, timeSkewed, oblivious, circular }))(
    '%s updates every point at each step, in a safe order',
    (_, tour) => {
      const examples = [[{ grid: [66, 26, 22], block: [8, 6, 5], steps: 6 }]];
      fc.assert(
        fc.property(problems, (problem) => {
          const interior = problem.grid.reduce((points, side) => points * (side - 2), 1);
          for (const [points, updates] of visit(tour(problem), problem)) {
            expect(points).toBe(interior);
            if (tour !== circular) expect(updates).toBe(interior);
          }
        }),
        { seed: 1, numRuns: 40, examples },
      );
    },
  );

  test('a block that does not divide the grid is refused', async () => {
    const workload = { kind: 'stencil', algorithm: 'timeskew', block: [255, 3, 2] };
    await expect(outcome(workload)).rejects.toThrow("3 must divide 254, the grid's y side less 2");
  });
});

describe('HPL', () => {
  test("deals the thesis's matrix as HPL does", () => {
    const test = { n: 11585, nb: 128, grid: [1, 4], mapping: 'row-major', alignmentDoubles: 8 };
    const shares = [0, 1, 2, 3].map((rank) => new Share(test, rank));
    expect(shares.map(({ columns }) => columns)).toEqual([2944, 2944, 2882, 2816]);
    expect(shares[0].columnBytes).toBe(92_736);
  });

  test('ends on any grid, however the blocks fall', async () => {
    const small = fc.integer({ min: 1, max: 3 });
    await fc.assert(
      fc.asyncProperty(
        fc.integer({ min: 1, max: 40 }),
        fc.integer({ min: 1, max: 50 }),
        small,
        small,
        async (n, nb, p, q) => {
          expect(await scoreOf({ kind: 'hpl', n, nb, grid: [p, q] })).toBeGreaterThan(0);
        },
      ),
      { seed: 1, numRuns: 15 },
    );
  });

  test('one slow rank holds the others up', async () => {
    const [workload, platform] = [{ kind: 'hpl', n: 256, nb: 16 }, { l2: { size: '32KiB' } }];
    const [local, slow] = [await outcome(workload, [], { platform }), await outcome(workload, ['rank1'], { platform })];
    expect(slow.score.value).toBeGreaterThan(3 * local.score.value);
    expect(slow.seconds).toBeCloseTo(slow.score.value, 9);
  });

  test('takes a file or sizes, not both', async () => {
    await expect(outcome({ kind: 'hpl', n: 5, file: 'HPL.dat' })).rejects.toThrow('not both');
  });
});

describe('skipping ahead', () => {
  test.each([
    [{ kind: 'lmbench', size: '8MiB' }, { array: '3MiB' }],
    [{ kind: 'stream', kernel: 'add', array: '8MiB', threads: 3 }, ['b']],
    [{ kind: 'himeno', grid: [42, 64, 64], threads: 2, iterations: 4 }, ['b']],
    [{ kind: 'stencil', grid: [130, 66, 66], steps: 8 }, ['A0']],
    [{ kind: 'hpl', n: 720, nb: 48, grid: [1, 2] }, ['rank0']],
  ])(
    'is within 2% of exact: %j',
    async (workload, remote) => {
      const platform = { l2: { size: '128KiB' } };
      const quick = await outcome(workload, remote, { platform });
      const exact = await outcome({ ...workload, exact: true }, remote, { platform });
      expect([quick.details.skipped, exact.details.skipped]).toEqual([true, false]);
      expectWithin(0.02, quick.score.value, exact.score.value);
      expectWithin(0.01, quick.loads, exact.loads);
      expectWithin(0.02, quick.remoteReads, exact.remoteReads);
    },
    60_000,
  );

  test('is within 1% of exact on trapezoids of unlike shapes', async () => {
    const workload = { kind: 'stencil', algorithm: 'oblivious', grid: [384, 300, 128], steps: 10 };
    // bench/shortcuts.js makes the exact run, which is too long for a test.
    const exactSeconds = 54.39;
    expectWithin(0.01, await scoreOf(workload, ['A0'], { topology: 'testbed' }), exactSeconds);
  }, 60_000);

  test('is not worth a guess in a small problem, whose ranks find their lines in the L2', async () => {
    const { details } = await outcome({ kind: 'hpl', n: 500, nb: 64 }, ['rank0']);
    expect(details.skipped).toBe(false);
  });

  test('still loads the path, and notices a rival that comes late', async () => {
    const seconds = async (exact) => {
      const workload = { kind: 'stream', kernel: 'copy', array: '8MiB', rounds: 20, exact };
      const processes = ['0s', '1s'].map((start) => ({ name: `from${start}`, start, workload, remote: ['a'] }));
      return (await run({ topology, processes })).processes.map((process) => process.seconds);
    };
    const [quick, exact] = [await seconds(false), await seconds(true)];
    for (const i of [0, 1]) expectWithin(0.02, quick[i], exact[i]);
    expect(quick[0]).toBeGreaterThan(1.7 * 20 * 2 ** 17 * 1980e-9);
  });
});

describe('bursts', () => {
  const platform = { l1: { size: '4KiB' }, l2: { size: '16KiB' } };

  test.each([
    [{ kind: 'lmbench', size: '64KiB', repetitions: 1 }, { array: '50%' }],
    [{ kind: 'stream', array: '32KiB', threads: 2, rounds: 2 }, ['b']],
    [{ kind: 'himeno', grid: [8, 8, 34], iterations: 1 }, ['p']],
    [{ kind: 'stencil', grid: [34, 14, 10], steps: 2 }, ['Anext']],
  ])('are within 5% of single lines: %j', async (workload, remote) => {
    const scoreAt = (detail) => scoreOf({ ...workload, exact: true }, remote, { platform, detail });
    expectWithin(0.05, await scoreAt('burst'), await scoreAt('line'));
  });

  test('keep the same lines in the L2 as single lines do, when threads are uneven', async () => {
    const workload = { kind: 'stream', array: '192KiB', threads: 4, rounds: 3, exact: true };
    const caches = { l1: { size: '8KiB' }, l2: { size: '128KiB' } };
    const scoreAt = (detail) => scoreOf(workload, { b: '50%' }, { platform: caches, detail });
    expectWithin(0.02, await scoreAt('burst'), await scoreAt('line'));
  });
});
