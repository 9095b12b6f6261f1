/** Something that happens at an instant of simulated time. */
export abstract class Occurrence {
  timeNs = 0;
  sequence = 0;
  cancelled = false;
  abstract happen(): void;
}

const precedes = (a: Occurrence, b: Occurrence): boolean =>
  a.timeNs < b.timeNs || (a.timeNs === b.timeNs && a.sequence < b.sequence);

/** The one queue that decides all order: by time, then by order of scheduling. A binary heap. */
export class EventQueue {
  nowNs = 0;
  private readonly heap: Occurrence[] = [];
  private scheduled = 0;

  schedule(occurrence: Occurrence, timeNs: number): void {
    if (!(timeNs >= this.nowNs && timeNs < Infinity)) {
      throw new Error(`cannot schedule anything for ${timeNs} ns: it is now ${this.nowNs} ns`);
    }
    occurrence.timeNs = timeNs;
    occurrence.sequence = this.scheduled++;
    const { heap } = this;
    let slot = heap.length;
    while (slot > 0 && precedes(occurrence, heap[(slot - 1) >> 1])) {
      heap[slot] = heap[(slot - 1) >> 1];
      slot = (slot - 1) >> 1;
    }
    heap[slot] = occurrence;
  }

  peek(): Occurrence | undefined {
    while (this.heap.length > 0 && this.heap[0].cancelled) this.removeFirst();
    return this.heap[0];
  }

  /** Removes the first occurrence, unless it lies after `untilNs`, and moves the clock to it. */
  take(untilNs: number): Occurrence | undefined {
    const first = this.peek();
    if (first === undefined || first.timeNs > untilNs) return undefined;
    this.removeFirst();
    this.nowNs = first.timeNs;
    return first;
  }

  some(matches: (occurrence: Occurrence) => boolean): boolean {
    return this.heap.some((occurrence) => !occurrence.cancelled && matches(occurrence));
  }

  pending(): Occurrence[] {
    return this.heap.filter(({ cancelled }) => !cancelled).sort((a, b) => (precedes(a, b) ? -1 : 1));
  }

  private removeFirst(): void {
    const { heap } = this;
    const last = heap.pop();
    if (last === undefined || heap.length === 0) return;
    let slot = 0;
    for (let child = 1; child < heap.length; child = 2 * slot + 1) {
      if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
      if (!precedes(heap[child], last)) break;
      heap[slot] = heap[child];
      slot = child;
    }
    heap[slot] = last;
  }
}
