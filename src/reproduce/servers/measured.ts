// What the servers measured; docs/guides/validation.md credits each source. Only the report reads this file: the model never does.
import type { Measurement } from '../measured.js';

/** By label, in the cell's unit. */
const MEASURED: Readonly<Record<string, number>> = {
  'turin/dram/chase/1': 182.33,
  'turin/cxl/chase/1': 278.75,
  'turin/dram/random-read/1': 2.35,
  'turin/dram/stream-write/1': 30.81,
  'turin/cxl/stream-write/1': 18.65,
  'turin/dram/stream-read/1': 32.55,
  'turin/dram/stream-read/4': 69.07,
  'turin/dram/stream-read/16': 69.14,
  'turin/dram/stream-read/32': 94.65,
  'turin/dram/stream-read/128': 309.13,
  'turin/cxl/stream-read/8': 35.55,
  'turin/dram/loaded-latency/8': 303.56,
  'turin/cxl/loaded-latency/8': 445.93,
  'cards/1/1:0': 24.2,
  'cards/1/0:1': 22.0,
  'cards/1/1:1': 37.1,
  'cards/1/1:3': 36.1,
  'cards/2/1:0': 45.6,
  'cards/2/1:1': 61.5,
  'interleave/dram/copy': 200923.2,
  'interleave/dram/scale': 202123.0,
  'interleave/dram/add': 208873.2,
  'interleave/dram/triad': 208523.8,
  'interleave/cxl/copy': 22209.7,
  'interleave/cxl/scale': 22288.2,
  'interleave/cxl/add': 24419.1,
  'interleave/cxl/triad': 24484.6,
  'move/4KiB/1': 0.04,
  'move/4KiB/262144': 3.2,
  'move/2048KiB/512': 10.88,
  'mess/100%/0': 116.3,
  'mess/100%/100': 127.74,
  'mess/100%/170': 153.44,
  'mess/100%/210': 176.04,
  'mess/100%/peak': 233.45,
  'mess/51%/0': 114.9,
  'mess/51%/60': 131.02,
  'mess/51%/120': 171.62,
  'mess/51%/160': 252.73,
  'mess/51%/peak': 187.51,
};

/** A cell with no figure here is a prediction. */
export const serverMeasurements = (): Map<string, Measurement> =>
  new Map(Object.entries(MEASURED).map(([label, measured]) => [label, { measured, contested: false }]));
