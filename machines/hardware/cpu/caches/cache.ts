export const ABSENT = -1;
/** The tag of an entry that keeps its place and its mark, but can no longer be hit. */
export const STALE = -2;

export const nextLuck = (luck: number): number => (Math.imul(luck, 1664525) + 1013904223) | 0;
export const wayOf = (luck: number, ways: number): number => Math.imul(luck >>> 17, ways) >>> 15;

/** `find` for four ways, with no branch: which way hits is too random for the host to predict. */
export function findAmongFour(tags: Int32Array, first: number, tag: number): number {
  const hits =
    Number(tags[first] === tag) |
    (Number(tags[first | 1] === tag) << 1) |
    (Number(tags[first | 2] === tag) << 2) |
    (Number(tags[first | 3] === tag) << 3);
  return hits === 0 ? ABSENT : first | (31 - Math.clz32(hits & -hits));
}

/** A set-associative array of tags, each with a mark. Each set is a ring, from its oldest entry to its newest. */
export class Cache {
  readonly marks: Uint16Array;
  readonly tags: Int32Array;
  /** What the latest `insert` pushed out. */
  victim = ABSENT;
  victimMark = 0;
  /** For each set, the way after its newest entry. That way is empty, unless the set is full. */
  readonly ends: Uint16Array;
  /** Of an index's bits, those that choose its set; -1 unless the sets are a power of two. */
  readonly mask: number;
  /** Slots that have no entry. */
  vacancies: number;
  /** What chooses the victims of a cache that is not LRU. */
  luck = 0x2545f491;

  constructor(
    private readonly sets: number,
    readonly ways: number,
    readonly lru: boolean,
  ) {
    this.tags = new Int32Array(sets * ways).fill(ABSENT);
    this.vacancies = sets * ways;
    this.marks = new Uint16Array(sets * ways);
    this.ends = new Uint16Array(sets);
    this.mask = (sets & (sets - 1)) === 0 ? sets - 1 : -1;
  }

  setOf(index: number): number {
    return this.mask >= 0 ? index & this.mask : (index >>> 0) % this.sets;
  }

  /** The slot that holds the tag, or `ABSENT`. */
  find(set: number, tag: number): number {
    const { tags, ways } = this;
    const first = set * ways;
    for (let slot = first; slot < first + ways; slot++) if (tags[slot] === tag) return slot;
    return ABSENT;
  }

  /** How many tags in a row, from `tag` on and `most` at most, it lacks. Each must be its own index. */
  lacks(tag: number, most: number): number {
    const { tags, ways } = this;
    let lacking = most;
    let slot = this.setOf(tag) * ways;
    for (let left = Math.min(most * ways, tags.length); left > 0; slot = 0) {
      const end = Math.min(slot + left, tags.length);
      for (left -= end - slot; slot < end; slot++) {
        const distance = (tags[slot] - tag) | 0;
        if (distance >>> 0 < lacking) lacking = distance;
      }
    }
    return lacking;
  }

  /** Notes a hit. Under LRU, the entry moves to another slot. */
  use(set: number, slot: number): void {
    if (!this.lru) return;
    const tag = this.tags[slot];
    const mark = this.marks[slot];
    this.remove(set, slot);
    this.insert(set, tag, mark);
  }

  /** Returns the slot. The tag must be absent. */
  insert(set: number, tag: number, mark: number): number {
    const { ways, tags, marks, ends } = this;
    const end = ends[set];
    let slot = set * ways + end;
    if (this.lru || tags[slot] === ABSENT) ends[set] = end + 1 === ways ? 0 : end + 1;
    else {
      this.luck = nextLuck(this.luck);
      slot += wayOf(this.luck, ways) - end;
    }
    this.victim = tags[slot];
    this.victimMark = marks[slot];
    if (this.victim === ABSENT) this.vacancies--;
    tags[slot] = tag;
    marks[slot] = mark;
    return slot;
  }

  /** The lines, which must be their own indexes, can no longer be hit. Those that are dirty are still written back. */
  spoil(firstLine: number, lines: number): void {
    const { tags, ways } = this;
    let slot = this.setOf(firstLine) * ways;
    for (let left = Math.min(lines * ways, tags.length); left > 0; left--) {
      if ((tags[slot] - firstLine) >>> 0 < lines) tags[slot] = STALE;
      slot = slot + 1 === tags.length ? 0 : slot + 1;
    }
  }

  /** As `find` and `remove`, for a tag that is present; returns its mark. It is sought from the newest entry, and most are near. */
  extract(set: number, tag: number): number {
    const { ways, tags, marks, ends } = this;
    const first = set * ways;
    const newest = first + (ends[set] === 0 ? ways : ends[set]) - 1;
    let newerTag = ABSENT;
    let newerMark = 0;
    ends[set] = newest - first;
    this.vacancies++;
    for (let slot = newest, left = ways; newerTag !== tag && left > 0; left--) {
      const ownTag = tags[slot];
      const ownMark = marks[slot];
      tags[slot] = newerTag;
      marks[slot] = newerMark;
      newerTag = ownTag;
      newerMark = ownMark;
      slot = (slot === first ? slot + ways : slot) - 1;
    }
    return newerMark;
  }

  remove(set: number, slot: number): void {
    const { ways, tags, marks, ends } = this;
    const first = set * ways;
    const newest = first + (ends[set] === 0 ? ways : ends[set]) - 1;
    for (let hole = slot; hole !== newest; ) {
      const next = hole + 1 === first + ways ? first : hole + 1;
      tags[hole] = tags[next];
      marks[hole] = marks[next];
      hole = next;
    }
    tags[newest] = ABSENT;
    marks[newest] = 0;
    ends[set] = newest - first;
    this.vacancies++;
  }
}
