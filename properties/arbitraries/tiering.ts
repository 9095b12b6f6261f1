import { choose, pagesAsSize, type TrialProcess, type Written } from './trial.js';

/** Limits of a few pages, which a tiny program soon meets. */
function groupOf(name: string, draw: number): Written {
  const maxPages = choose([0, 1, 2, 3, 4, 6, 8, undefined], draw);
  const minPages = Math.min(choose([0, 0, 1, 2, 3], draw >> 3), maxPages ?? Infinity);
  return {
    name,
    ...(maxPages !== undefined && { localMax: pagesAsSize(maxPages) }),
    ...(minPages > 0 && { localMin: pagesAsSize(minPages) }),
  };
}

export const groupsOf = (draw: number): Written[] => [groupOf('gold', draw), groupOf('tin', draw >> 8)];

/** The first process is in a group, and so are most of the others. */
export const grouped = (processes: readonly TrialProcess[], names: readonly string[], draw: number): TrialProcess[] =>
  processes.map((process, index) => {
    const group = choose(index === 0 ? names : [...names, names[0], undefined], draw >> (3 * index));
    return group === undefined ? process : { ...process, group };
  });

/** Counters and lists so small that they run out, and a threshold that a tiny program reaches. */
export const hotnessOf = (draw: number): Written => ({
  unit: choose(['4KiB', '4KiB', '256B', '16KiB'], draw),
  counters: choose([2, 64, 64], draw >> 2),
  epoch: choose(['200us', '2ms'], draw >> 5),
  threshold: choose([1, 1, 2], draw >> 6),
  downsample: choose([1, 1, 1, 2], draw >> 9),
  list: choose([2, 64], draw >> 11),
});
