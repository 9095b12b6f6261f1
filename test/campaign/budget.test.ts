import { expect, test } from 'vitest';
import { budgetVerdicts } from '../../src/sweep/budget.js';

test.each([
  [
    ['50%', '0%', '25%'],
    [1.2, 1, 1.05],
    'up to x=25% (1.050x). At 50% it is 1.200x; a straight line between the two crosses near 33%.',
  ],
  [
    ['1GB/s', '3GB/s'],
    [1.2, 1],
    'down to x=3GB/s (1.000x). At 1GB/s it is 1.200x; a straight line between the two crosses near 2,000 MB/s.',
  ],
  [[1, 2], [1, 1.5], 'up to x=1 (1.000x). At 2 it is 1.500x.'],
  [['1MiB', '1GiB'], [1, null], 'up to x=1MiB (1.000x). At 1GiB its outcome is oom.'],
  [['1us', '2us', '3us'], [1, 1.5, 1], 'at x=1us, 3us only.'],
  [['idle', 'scan'], [1, 1.5], 'at x=idle only.'],
  [['0%', '100%'], [1, 1.1], 'at every x that ran.'],
])('%j with slowdowns %j is within 10% %s', (values, slowdowns, verdict) => {
  const summaries = slowdowns.map((slowdown, i) => ({
    point: { x: values[i] },
    processes: [{ name: 'p', slowdown, outcome: slowdown === null ? 'oom' : 'exited' }],
  }));
  expect(budgetVerdicts([{ path: 'x', values }], summaries, 0.1)).toEqual([`p is at most 10% slower ${verdict}`]);
});

const verdictOn = (...processes) => {
  const values = ['0%', '50%'];
  const summaries = values.map((x, i) => ({ point: { x }, processes: [{ name: 'p', ...processes[i] }] }));
  return budgetVerdicts([{ path: 'x', values }], summaries, 0.1)[0];
};

test('no line is drawn to a share that did not fit', () => {
  const verdict = verdictOn({ slowdown: 1 }, { slowdown: 2, placements: [{ askedPages: 50, placedPages: 1 }] });
  expect(verdict).toMatch(/At 50% it is 2.00x, with only a part of that share remote.$/);
});

test('a process that always died is said to have', () => {
  const dead = { slowdown: null, outcome: 'oom' };
  expect(verdictOn(dead, dead)).toBe('p has no slowdown at any x: its outcome is oom.');
});
