import { choose, type Written } from './trial.js';

/** Counters and lists so small that they run out, and a threshold that a tiny program reaches. */
export const hotnessOf = (draw: number): Written => ({
  unit: choose(['4KiB', '4KiB', '256B', '16KiB'], draw),
  counters: choose([2, 64, 64], draw >> 2),
  epoch: choose(['200us', '2ms'], draw >> 5),
  threshold: choose([1, 1, 2], draw >> 6),
  downsample: choose([1, 1, 1, 2], draw >> 9),
  list: choose([2, 64], draw >> 11),
});
