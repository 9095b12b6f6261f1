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

test('identical tenants start together, and pay alike for their write-backs', async () => {
  const workload = { kind: 'stream', kernel: 'copy', array: '256KiB', rounds: 2, exact: true };
  const { of } = await runClean({
    platform: { l2: { size: '128KiB' }, writeStreaming: false },
    processes: ['a', 'b'].map((name) => ({ name, workload, remote: ['a', 'b', 'c'] })),
  });
  expect(of.a.remoteWrites / of.b.remoteWrites).toBeCloseTo(1, 1);
  expect(of.a.seconds / of.b.seconds).toBeCloseTo(1, 1);
});
