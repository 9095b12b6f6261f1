// These settings hold for the whole process, so only the command makes them.

const setFlag = (flag: string): void => process.getBuiltinModule('node:v8').setFlagsFromString(flag);

/**
 * V8 takes a cluster's parts for long-lived and makes them in the old heap, where those of thousands of finished
 * runs keep all their garbage alive. And such runs have no hot loop, but a thousand warm functions, which V8 compiles
 * much sooner if it inlines less.
 */
export function tuneForShortRuns(): void {
  setFlag('--no-allocation-site-pretenuring');
  setFlag('--max-inlined-bytecode-size-cumulative=200');
}

/** From so many parts on, a cluster's heap is hundreds of megabytes. */
const LEAST_PARTS = 5000;

/** Among many parts, whatever one step makes lasts until its part's next, and V8 would let such garbage treble the heap. */
export function tuneForCluster(parts: number): void {
  if (parts < LEAST_PARTS) return;
  setFlag('--no-allocation-site-pretenuring');
  setFlag('--heap-growing-percent=25');
}
