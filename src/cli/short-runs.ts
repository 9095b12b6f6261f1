/**
 * V8 takes a cluster's parts for long-lived and makes them in the old heap, where those of thousands of finished
 * runs keep all their garbage alive. The setting holds for the whole process, so only the command makes it.
 */
export const tuneForShortRuns = (): void =>
  process.getBuiltinModule('node:v8').setFlagsFromString('--no-allocation-site-pretenuring');
