export const ABSENT = -1;

/** A set-associative array of tags, each with a mark. A set's entries are packed at its start; under LRU, newest first. */
export class Cache {
  readonly marks: Uint16Array;
  /** What the latest `insert` pushed out. */
  victim = ABSENT;
  victimMark = 0;
  private readonly tags: Int32Array;
  private readonly filled: Int32Array;
  private readonly mask: number;
  private luck = 0x2545f491;

  constructor(
    private readonly sets: number,
    private readonly ways: number,
    private readonly lru: boolean,
  ) {
    this.tags = new Int32Array(sets * ways);
    this.marks = new Uint16Array(sets * ways);
    this.filled = new Int32Array(sets);
    this.mask = (sets & (sets - 1)) === 0 ? sets - 1 : -1;
  }

  setOf(index: number): number {
    return this.mask >= 0 ? index & this.mask : (index >>> 0) % this.sets;
  }

  /** The slot that holds the tag, or `ABSENT`. Counts as a use. */
  find(set: number, tag: number): number {
    const { tags } = this;
    const first = set * this.ways;
    const end = first + this.filled[set];
    for (let slot = first; slot < end; slot++) {
      if (tags[slot] !== tag) continue;
      if (!this.lru || slot === first) return slot;
      this.putFirst(first, slot, tag, this.marks[slot]);
      return first;
    }
    return ABSENT;
  }

  /** Returns the slot. The tag must be absent. */
  insert(set: number, tag: number, mark: number): number {
    const { ways, tags, marks } = this;
    const first = set * ways;
    const filled = this.filled[set];
    let slot = first + filled;
    if (filled < ways) {
      this.filled[set] = filled + 1;
      this.victim = ABSENT;
      this.victimMark = 0;
    } else {
      this.luck = (Math.imul(this.luck, 1664525) + 1013904223) | 0;
      slot = this.lru ? slot - 1 : first + (Math.imul(this.luck >>> 17, ways) >>> 15);
      this.victim = tags[slot];
      this.victimMark = marks[slot];
    }
    if (this.lru) {
      this.putFirst(first, slot, tag, mark);
      return first;
    }
    tags[slot] = tag;
    marks[slot] = mark;
    return slot;
  }

  remove(set: number, slot: number): void {
    const { tags, marks } = this;
    const last = set * this.ways + --this.filled[set];
    for (let hole = slot; hole < last; ) {
      const next = this.lru ? hole + 1 : last;
      tags[hole] = tags[next];
      marks[hole] = marks[next];
      hole = next;
    }
  }

  private putFirst(first: number, vacated: number, tag: number, mark: number): void {
    const { tags, marks } = this;
    for (let slot = vacated; slot > first; slot--) {
      tags[slot] = tags[slot - 1];
      marks[slot] = marks[slot - 1];
    }
    tags[first] = tag;
    marks[first] = mark;
  }
}
