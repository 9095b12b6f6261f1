import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RampArray } from '../../machines/runs/ramp-array.js';
import { RunArray } from '../../machines/runs/run-array.js';
import { RunSet } from '../../machines/runs/run-set.js';

const SIZE = 40 * 4096;
const settings = { seed: 20, numRuns: 25 };

// Writes crowd round one chunk's edge, so that rows turn into plain arrays, or are spread, so that the directory does.
const place = fc.oneof(
  fc.integer({ min: 4000, max: 4200 }),
  fc.nat(SIZE - 1),
  fc.nat(39).map((chunk) => 4096 * chunk),
);
const length = fc.oneof(
  { weight: 30, arbitrary: fc.integer({ min: 1, max: 3 }) },
  { weight: 1, arbitrary: fc.constantFrom(96, 4096, 9000) },
);
const writes = fc.array(fc.tuple(place, length, fc.nat(3)), { maxLength: 400, size: 'max' });
const base = fc.constantFrom(0, 2 ** 32 - 8192);

function runsOf(plain, base) {
  const runs = base === 0 ? [] : [[0, 0]];
  plain.forEach((value, index) => {
    if (runs.at(-1)?.[1] !== value) runs.push([base + index, value]);
  });
  return runs;
}

test('a run array holds what a plain array does, also past 32 bits, and comes back from a save', () => {
  fc.assert(
    fc.property(writes, base, (list, base) => {
      const [runs, plain] = [new RunArray(0), new Uint8Array(SIZE + 9001)];
      let saved = [runs.save(), runs.runs()];
      list.forEach(([first, count, value], at) => {
        if (at === list.length >> 1) saved = [runs.save(), runs.runs()];
        runs.fill(base + first, count, value);
        plain.fill(value, first, first + count);
      });
      expect(runs.runs()).toEqual(runsOf(plain, base));
      for (const [first, count] of list) {
        const alike = runs.alike(base + first, 40 * count);
        expect(alike >= 1 && alike <= 40 * count).toBe(true);
        expect(plain.subarray(first, first + alike).every((value) => value === runs.get(base + first))).toBe(true);
      }
      runs.restore(saved[0]);
      expect(runs.runs()).toEqual(saved[1]);
    }),
    settings,
  );
});

test('terabytes that are alike are one run, however they were written', () => {
  const ramp = new RampArray(64);
  ramp.fill(0, 2 ** 31, 5);
  for (let page = 0; page < 10_000; page++) ramp.fill(2 ** 31 + page, 1, 5 + 64 * (2 ** 31 + page));
  expect([ramp.alike(0, Infinity), ramp.get(2 ** 31 + 9999), ramp.get(2 ** 31 + 10_000)]).toEqual([
    2 ** 31 + 8192,
    5 + 64 * (2 ** 31 + 9999),
    0,
  ]);
});

test('a run set has the members of a plain set', () => {
  fc.assert(
    fc.property(writes, (list) => {
      const [set, plain] = [new RunSet(), new Uint8Array(SIZE + 9001)];
      for (const [first, count, value] of list) {
        set.set(first, count, value > 0);
        plain.fill(Number(value > 0), first, first + count);
      }
      const sum = (cells) => cells.reduce((total, cell) => total + cell, 0);
      expect([set.size, set.countWithin(4100, 5000)]).toEqual([sum(plain), sum(plain.subarray(4100, 9100))]);
      expect(set.firstWithin() ?? -1).toBe(plain.indexOf(1));
      expect(set.ranges().map(([first]) => first)).toEqual(runsOf(plain, 0).flatMap(([at, isIn]) => (isIn ? at : [])));
    }),
    settings,
  );
});
