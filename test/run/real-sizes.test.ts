import { expect, test } from 'vitest';
import { runClean, script } from './scenarios.js';

const [MiB, GiB, TiB] = [2 ** 20, 2 ** 30, 2 ** 40];
const server = (...sizes) => ({
  kind: 'server',
  tiers: sizes.map((memory, tier) => ({
    name: tier === 0 ? 'local' : `cxl${tier}`,
    memory,
    latency: tier === 0 ? '112ns' : '245ns',
    bandwidth: '26GB/s',
  })),
});

test('pages go to the last card of a server of 16 TiB, and keep their content', async () => {
  const steps = [{ alloc: 'a', size: '64MiB' }, { write: 'a' }, { read: 'a' }, { sleep: '1s' }];
  const { of } = await runClean({
    until: '500ms',
    topology: server('4TiB', '4TiB', '4TiB', '4TiB'),
    processes: [script('p', steps, { interleave: { cxl3: 1 } })],
  });
  expect(of.p.remotePages).toBe(16_384);
});

test('a program is timed the same wherever in terabytes of buffers it computes', async () => {
  const timedAt = async (offset) => {
    const workload = {
      buffers: ['vast'],
      *program(host) {
        yield { op: 'alloc', buffer: 'vast', sizeBytes: 9 * TiB, lazily: true };
        const address = host.addressOf('vast');
        const sweep = (from, strideBytes, writes) => ({
          ...{ kind: 'sweep', iterations: MiB / 4, instructions: 2 },
          lanes: [{ address: address + offset + from, strideBytes, sizeBytes: 8, writes }],
        });
        yield { op: 'run', threads: [[sweep(0, 8, true), sweep(2 * MiB - 8, -8, false)]], timed: true };
      },
    };
    const { seconds, l2Misses } = (await runClean({ processes: [{ name: 'p', workload }] })).of.p;
    return { seconds, l2Misses };
  };
  const low = await timedAt(GiB - MiB);
  expect(low.l2Misses).toBeGreaterThan(MiB / 32);
  for (const edge of [128 * GiB, 8 * TiB])
    expect(await timedAt(edge - MiB)).toEqual({ ...low, seconds: expect.closeTo(low.seconds, 6) });
});

test.each([
  ['idle', ({ idleNs }) => -idleNs],
  ['histogram', ({ heat }) => heat],
])(
  "`%s` passes over regions, and moves what a user's copy of it moves by looking at every page",
  async (name, warmth) => {
    const moves = async (pages) => {
      const moved = [];
      const watch = () => ({ pageMoved: ({ buffer, page, to }) => page % 512 === 0 && moved.push([buffer, page, to]) });
      const alloc = (buffer, size) => [{ alloc: buffer, size, huge: true }, { send: buffer }];
      const steps = [
        ...alloc('a', '600MiB'),
        ...alloc('b', '600MiB'),
        { sleep: '2s' },
        { pin: 'a', device: true },
        { unpin: 'a' },
      ];
      await runClean({
        topology: server('1536MiB', '2GiB'),
        monitor: { pages },
        invariants: [{ name: 'moves', description: 'Notes the moves.', watch }],
        processes: [script('p', [...steps, ...alloc('c', '700MiB'), { free: 'c' }, { sleep: '3s' }])],
      });
      return moved;
    };
    const moved = await moves(name);
    expect(new Set(moved.map(([, , to]) => to)).size).toBe(2);
    expect(await moves({ name: 'copy', description: 'The same.', warmth })).toEqual(moved);
  },
);
