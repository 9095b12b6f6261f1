/** How far a thread had got, at each of the times when it saw the true clock. */
export class Progress {
  private readonly timesNs: number[];
  private readonly counts = [0];

  constructor(startNs: number) {
    this.timesNs = [startNs];
  }

  mark(nowNs: number, count: number): void {
    this.timesNs.push(nowNs);
    this.counts.push(count);
  }

  /** From its first mark at or after this time to its last. If that leaves nothing, from the mark before the last. */
  since(timeNs: number): { fromNs: number; toNs: number; count: number } {
    const { timesNs, counts } = this;
    const last = timesNs.length - 1;
    const first = timesNs.findIndex((markNs, index) => markNs >= timeNs || index >= last - 1);
    return { fromNs: timesNs[first], toNs: timesNs[last], count: counts[last] - counts[first] };
  }
}

/**
 * What the threads together did in each nanosecond since a time. All that it counts both began and ended within the
 * time that it divides by, so it is never more than the memory carried.
 */
export function rateSince(threads: readonly Progress[], timeNs: number): number {
  const parts = threads.map((thread) => thread.since(timeNs));
  const spanNs = Math.max(...parts.map(({ toNs }) => toNs)) - Math.min(...parts.map(({ fromNs }) => fromNs));
  return spanNs > 0 ? parts.reduce((sum, { count }) => sum + count, 0) / spanNs : 0;
}
