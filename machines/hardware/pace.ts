import type { Platform } from './platform.js';

/**
 * The cycles that an instruction of some code takes, memory aside, on four cores: of width 4 and of width 8 with 10
 * cycles for a mispredicted branch, and then the same with 20.
 */
export type Pace = readonly [number, number, number, number];

const [NARROW, WIDE] = [4, 8];
const [SHORT_CYCLES, LONG_CYCLES] = [10, 20];

const between = (from: number, to: number, share: number): number => from + share * (to - from);

/** On this platform's core. Time goes nearly in step with the penalty, and with the inverse of the width. */
export function cyclesPerInstructionOf(platform: Platform, pace: Pace | undefined): number {
  const { outOfOrder, pipeline } = platform;
  if (pace === undefined || !outOfOrder || !pipeline) return platform.cyclesPerInstruction;
  const wideness = (1 / NARROW - 1 / pipeline.width) / (1 / NARROW - 1 / WIDE);
  const length = (pipeline.mispredictCycles - SHORT_CYCLES) / (LONG_CYCLES - SHORT_CYCLES);
  const cycles = between(between(pace[0], pace[1], wideness), between(pace[2], pace[3], wideness), length);
  // A comparison and its branch count as one.
  return Math.max(cycles, 0.5 / pipeline.width);
}
