import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { CONTINUED, LOAD, STORE, STREAMING } from '../../machines/hardware/accesses.js';
import { lane, remote, rig, sweep } from './rig.js';

const LOADS = 4000;
/** Small caches, no prefetcher and free walks, so that a miss costs one known latency. */
const CORE = {
  extends: 'turin',
  l1: { size: '3KiB' },
  l2: { size: '16KiB' },
  l3: { size: '64KiB', cores: 2 },
  tlb: { walkCycles: 0, coldWalkCycles: 0 },
  ddr: { conflict: '0ns' },
  prefetch: false,
};

function listOf(lines, instructionsEach = 1, more = {}) {
  const { length } = lines;
  return {
    ...{ kind: 'list', length, instructions: length * instructionsEach },
    addresses: Float64Array.from(lines, (line) => 64 * line),
    flags: new Uint8Array(length).fill(LOAD),
    sizes: new Uint16Array(length).fill(8),
    ...more,
  };
}

const range = (count, from = 0) => Array.from({ length: count }, (_, i) => from + i);
const misses = (instructionsEach = 1, more = {}) => listOf(range(LOADS), instructionsEach, more);
const chains = (count) => ({ dependsOn: new Uint16Array(LOADS).fill(count) });

function outcomeOf(threads, platform = {}, { detail = 'burst', ...options } = {}) {
  const { sim, start } = rig({ platform: { ...CORE, ...platform }, detail });
  const { heard, counters } = start(threads, options);
  sim.run();
  expect(heard).toMatchObject([{ type: 'finished' }]);
  return { timeNs: heard[0].atNs, counters };
}

const timeOf = (items, ...rest) => outcomeOf([items], ...rest).timeNs;
const chaseNs = timeOf([misses(1, chains(1))]);
const overlapOf = (...run) => chaseNs / timeOf(...run);
const expectWithin = (share, actual, expected) => expect(Math.abs(actual / expected - 1)).toBeLessThan(share);

describe('overlap', () => {
  test('a chase costs what it does in order', () => {
    expectWithin(0.01, chaseNs, timeOf([misses()], { outOfOrder: false }));
  });

  test('is the least that the chains, the window and the miss buffers allow', () => {
    const shapes = fc.record({
      chainCount: fc.integer({ min: 1, max: 24 }),
      inWindow: fc.integer({ min: 1, max: 24 }),
      missBuffers: fc.integer({ min: 1, max: 24 }),
    });
    fc.assert(
      fc.property(shapes, ({ chainCount, inWindow, missBuffers }) => {
        const outOfOrder = { window: 4 * inWindow, missBuffers };
        expectWithin(
          0.03,
          overlapOf([misses(4, chains(chainCount))], { outOfOrder }),
          Math.min(chainCount, inWindow, missBuffers),
        );
      }),
      { seed: 1, numRuns: 20 },
    );
  });

  test.each([2, 3, 5])('lets short chains of %d loads run side by side, as lookups in a hash table do', (depth) => {
    const dependsOn = Uint16Array.from(range(LOADS), (i) => Number(i % depth > 0));
    const chainsInWindow = 6;
    const outOfOrder = { window: 4 * depth * chainsInWindow };
    // As a chain's first load retires, that of one more chain comes in.
    expectWithin(0.03, overlapOf([misses(4, { dependsOn })], { outOfOrder }), chainsInWindow + 1);
  });

  test('follows where the instructions lie, if a list says so', () => {
    const gaps = Uint32Array.from(range(LOADS), (i) => (i % 4 === 3 ? 509 : 1));
    const outOfOrder = { window: 64 };
    expect(overlapOf([misses(128)], { outOfOrder })).toBeLessThan(1);
    expect(overlapOf([misses(128, { gaps })], { outOfOrder })).toBeGreaterThan(3);
  });

  test('hides instructions behind a miss, as far as the window reaches', () => {
    expectWithin(0.01, timeOf([misses(400, chains(1))]), chaseNs);
    expect(timeOf([misses(400)], { outOfOrder: false })).toBeGreaterThan(1.2 * chaseNs);
  });

  test.each([1, 4])('bursts agree with single lines on %d remote chains', (count) => {
    const timeAt = (detail) =>
      timeOf([{ ...misses(1, chains(count)), length: 1000 }], {}, { detail, memoryOf: remote });
    expectWithin(0.05, timeAt('burst'), timeAt('line'));
  });
});

describe('a load waits', () => {
  test('for one in an earlier list', () => {
    const lists = range(LOADS).map((line) => listOf([line], 1, { dependsOn: Uint16Array.of(1) }));
    expectWithin(0.01, timeOf(lists), chaseNs);
  });

  test('for a hit on a line that is still on its way', () => {
    const twice = range(LOADS).flatMap((line) => [line, line]);
    const dependsOn = Uint16Array.from(twice, (_, i) => (i % 2 === 0 ? 1 : 0));
    expectWithin(0.02, timeOf([listOf(twice, 1, { dependsOn })]), chaseNs);
  });

  test('for both halves of an access that straddles pages', () => {
    const flags = Uint8Array.from(range(LOADS), (i) => (i % 2 === 0 ? LOAD : LOAD | CONTINUED));
    const dependsOn = Uint16Array.from(flags, (flag) => (flag === LOAD ? 1 : 0));
    expectWithin(0.02, overlapOf([misses(1, { flags, dependsOn })]), 2);
  });

  test('for the miss before it, in a chained list or loop', () => {
    expectWithin(0.01, timeOf([misses(1, { chained: true })]), chaseNs);
    expectWithin(0.01, timeOf([{ ...sweep(LOADS, [lane(0, 64)]), chained: true }]), chaseNs);
  });
});

describe.each([true, false])('three levels of cache, out of order: %s', (outOfOrder) => {
  const laps = (lines, count = 4) => range(count).map(() => listOf(range(lines), 1, { chained: true }));

  test.each([
    [32, { l1Misses: 32, l2Misses: 32, l3Hits: 0 }],
    [200, { l1Misses: 800, l2Misses: 200, l3Hits: 0 }],
    [800, { l1Misses: 3200, l2Misses: 3200, l3Hits: 2400 }],
    [2000, { l1Misses: 8000, l2Misses: 8000, l3Hits: 0 }],
  ])('laps of %d lines stay in the level that holds them', (lines, counts) => {
    expect(outcomeOf([laps(lines)], { outOfOrder }).counters).toMatchObject(counts);
  });

  test.each([
    [200, 14],
    [800, 50],
  ])('a further lap of %d lines takes %d cycles a load', (lines, cycles) => {
    const lapNs = timeOf(laps(lines, 5), { outOfOrder }) - timeOf(laps(lines, 4), { outOfOrder });
    expectWithin(0.03, lapNs / lines, cycles / 3.7);
  });

  test('only the cores of one group share an L3', () => {
    const hitsOn = (cores) =>
      outcomeOf([laps(800, 1), [{ kind: 'spin', untilNs: 1e6 }, ...laps(400, 1)]], {
        outOfOrder,
        l3: { size: '64KiB', cores },
      }).counters.l3Hits;
    expect([hitsOn(1), hitsOn(2)]).toEqual([0, 400]);
  });

  test('a plain store fetches its line and writes it back, and a streaming one only writes it', () => {
    const linesOf = (flag) => {
      const items = [misses(1, { flags: new Uint8Array(LOADS).fill(flag) }), listOf(range(LOADS, 64_000))];
      return outcomeOf([items], { outOfOrder }, { memoryOf: (page) => Number(page < 1000) }).counters;
    };
    expect(linesOf(STORE)).toMatchObject({ remoteReads: LOADS, remoteWrites: LOADS });
    expect(linesOf(STORE | STREAMING)).toMatchObject({ remoteReads: 0, remoteWrites: LOADS });
  });
});

test('256 cores run side by side', () => {
  const threads = range(256).map(() => [sweep(1e6, [], 4)]);
  expectWithin(0.01, outcomeOf(threads, { cores: 256 }).timeNs, timeOf(threads[0]));
});
