import { expect, test } from 'vitest';
import { PAGES_A_MIB, runClean, script, small } from './scenarios.js';

const LINES_A_MIB = 16_384;
const reader = (size, remote) => script('reader', [{ alloc: 'data', size }, { read: 'data' }], { remote });

test('the first part of a buffer is placed whatever the thresholds, and costs its lines', async () => {
  const { of } = await runClean({ ...small, processes: [reader('8MiB', { data: '50%' })] }, { baseline: true });
  expect(of.reader.peakRemotePages).toBe(4 * PAGES_A_MIB);
  expect(of.reader.remoteReads / (4 * LINES_A_MIB)).toBeCloseTo(1, 1);
  expect(of.reader.slowdown).toBeGreaterThan(5);
});

test('with nothing remote, the slowdown is 1', async () => {
  const { of } = await runClean({ ...small, processes: [reader('8MiB', [])] }, { baseline: true });
  expect(of.reader.remoteReads).toBe(0);
  expect(of.reader.slowdown).toBeCloseTo(1, 2);
});

test('what does not fit stays local, and the result says so', async () => {
  const { of } = await runClean({ ...small, processes: [reader('12MiB', ['data'])] });
  expect(of.reader.placements).toEqual([
    { buffer: 'data', askedPages: 12 * PAGES_A_MIB, placedPages: 8 * PAGES_A_MIB },
  ]);
});

test('a message for each line moves the same lines as bursts do', async () => {
  const steps = [{ alloc: 'data', size: '128KiB' }, { read: 'data' }, { write: 'data' }, { read: 'data' }];
  const platform = { l1: { size: '4KiB' }, l2: { size: '16KiB' } };
  const scenario = { ...small, platform, processes: [script('p', steps, { remote: ['data'] })] };
  const [burst, line] = await Promise.all(['burst', 'line'].map((detail) => runClean({ ...scenario, detail })));
  const lines = ({ of: { p } }) => [p.l1Misses, p.l2Misses, p.remoteReads, p.remoteWrites];
  expect(lines(line)).toEqual(lines(burst));
  expect(burst.of.p.remoteWrites).toBeGreaterThan(1000);
  expect(line.messages.pl).toBeGreaterThan(20 * burst.messages.pl);
});

test('a workload larger than local memory spills as it fills', async () => {
  const workload = { kind: 'lookup', size: '60MiB', for: '100ms' };
  const { of } = await runClean({ ...small, processes: [{ name: 'big', workload }] });
  expect(of.big).toMatchObject({ outcome: 'exited', peakRemotePages: 8 * PAGES_A_MIB });
});

test('lines 256 GiB apart are not taken for each other', async () => {
  const workload = { kind: 'stream', kernel: 'triad', array: '2MiB', rounds: 2, exact: true };
  const missesOn = async (memory) => {
    const topology = { kind: 'star', nodes: 2, memory };
    return (await runClean({ topology, processes: [{ name: 'p', workload, remote: ['b'] }] })).of.p.l2Misses;
  };
  expect(await missesOn('256GiB')).toBe(await missesOn('2GiB'));
});

test('buffers past what a core can number stop the run, and give no wrong figure', async () => {
  const workload = {
    buffers: ['vast'],
    *program() {
      yield { op: 'alloc', buffer: 'vast', sizeBytes: 200 * 2 ** 30, lazily: true };
      yield { op: 'run', threads: [[]], timed: true };
    },
  };
  await expect(runClean({ processes: [{ name: 'p', workload }] })).rejects.toThrow('at most 128 GiB of buffers');
});

test.each([
  ['part of one buffer', [{ alloc: 'data', size: '60MiB' }]],
  [
    'the last buffer',
    [
      { alloc: 'first', size: '52MiB' },
      { alloc: 'data', size: '8MiB' },
    ],
  ],
])('a program larger than local memory runs with %s remote', async (_, steps) => {
  const { of } = await runClean({ ...small, processes: [script('big', steps, { remote: { data: '8MiB' } })] });
  const pages = 8 * PAGES_A_MIB;
  expect(of.big).toMatchObject({ outcome: 'exited', placements: [{ askedPages: pages, placedPages: pages }] });
});

test('dirty lines count for the process that wrote them, not for the one that evicts them', async () => {
  const writer = script('writer', [{ alloc: 'data', size: '2MiB' }, { write: 'data' }], { remote: ['data'] });
  const platform = { writeStreaming: false };
  const { of } = await runClean({ ...small, platform, processes: [writer, { ...reader('8MiB', []), start: '1s' }] });
  expect(of.reader.remoteWrites).toBe(0);
  // `alloc` stores to a line of each page.
  expect(of.writer.remoteWrites).toBe(2 * (LINES_A_MIB + PAGES_A_MIB));
});
