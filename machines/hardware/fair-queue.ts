interface Entry<Item> {
  readonly item: Item;
  /** When the job would end, on the queue's own clock, if all jobs took turns line by line. */
  readonly turn: number;
  leftNs: number;
}

/**
 * A resource that serves one line at a time. Jobs end in the order in which they would if their lines were
 * interleaved: equal jobs first come, first served, and a short one need not wait for all of a long one.
 */
export class FairQueue<Item> {
  private readonly entries: Entry<Item>[] = [];
  private turn = 0;
  /** The resource's time is accounted for up to here. */
  private settledNs = 0;

  get isEmpty(): boolean {
    return this.entries.length === 0;
  }

  get length(): number {
    return this.entries.length;
  }

  get backlogNs(): number {
    return this.entries.reduce((sum, { leftNs }) => sum + leftNs, 0);
  }

  /** Whether the resource has been idle long enough since `sinceNs` to have done this work. */
  hadTimeFor(workNs: number, nowNs: number, sinceNs: number): boolean {
    return this.isEmpty && Math.max(sinceNs, this.settledNs) + workNs <= nowNs;
  }

  /** A job that has been under way since `sinceNs` has had what time the resource spent idle, but needs `leastNs` more. */
  add(item: Item, workNs: number, nowNs: number, sinceNs = nowNs, leastNs = 0): void {
    let leftNs = workNs;
    if (this.isEmpty) {
      const endNs = Math.max(sinceNs, this.settledNs) + workNs;
      this.settledNs = Math.min(endNs, nowNs);
      leftNs = Math.max(endNs - nowNs, 0);
    } else this.advance(nowNs);
    leftNs = Math.max(leftNs, leastNs);
    const turn = this.turn + leftNs;
    let place = this.entries.length;
    while (place > 0 && this.entries[place - 1].turn > turn) place--;
    this.entries.splice(place, 0, { item, turn, leftNs });
  }

  /** Infinity if the queue is empty. */
  nextEndInNs(nowNs: number): number {
    this.advance(nowNs);
    return this.isEmpty ? Infinity : this.entries[0].leftNs;
  }

  /** How long until this job ends, if no other comes. */
  endInNs(item: Item): number {
    let aheadNs = 0;
    for (const entry of this.entries) {
      aheadNs += entry.leftNs;
      if (entry.item === item) break;
    }
    return aheadNs;
  }

  /** Ends the first job. */
  take(nowNs: number): Item {
    this.advance(nowNs);
    return this.entries.splice(0, 1)[0].item;
  }

  private advance(nowNs: number): void {
    if (this.isEmpty || this.entries[0].leftNs === 0) return;
    const passedNs = nowNs - this.settledNs;
    this.entries[0].leftNs = Math.max(this.entries[0].leftNs - passedNs, 0);
    this.turn += passedNs / this.entries.length;
    this.settledNs = nowNs;
  }
}
