import { nextLuck } from '../../../machines/hardware/cpu/caches/cache.js';
import type { CacheShape } from '../../../machines/hardware/platform.js';

/** Lines leave in so many groups, which is near enough to one at a time. */
const GENERATIONS = 128;

export const DIRTY = 2;
/** Its miss is in the sample. */
export const SAMPLED = 1;
const MARK_BITS = 2;

/** All of a core's caches as one, fully associative. It costs one look at memory, where a set would cost a search. */
export class LastLevel {
  /** For each line, the generation of its latest use, above its marks. */
  readonly states: Int32Array;
  /** Keeps the compiler from dropping the reads of `warm`. */
  warmed = 0;
  private sizes = new Int32Array(1024);
  private oldest = 1;
  private newest = 1;
  private held = 0;
  private readonly generationLines: number;
  /** Where victims are chosen at random: the lines that it holds. They are all of the first generation. */
  private readonly slots: Int32Array | undefined;
  private luck = 1;

  constructor(
    lines: number,
    readonly capacity: number,
    replacement: CacheShape['replacement'],
  ) {
    this.slots = replacement === 'random' ? new Int32Array(capacity) : undefined;
    this.states = new Int32Array(lines);
    this.generationLines = Math.ceil(capacity / GENERATIONS);
  }

  /** Reads the states of these lines in a loop so short that the host's own misses overlap. */
  warm(lines: Int32Array, from: number, to: number): void {
    const { states } = this;
    let mixed = 0;
    for (let index = from; index < to; index++) mixed ^= states[lines[index]];
    this.warmed = mixed;
  }

  /** True on a hit. A miss clears the line's marks. */
  use(line: number): boolean {
    const { states, sizes } = this;
    const state = states[line];
    const generation = state >>> MARK_BITS;
    const hits = generation >= this.oldest;
    if (this.slots !== undefined) {
      if (!hits) this.replace(this.slots, line);
      return hits;
    }
    if (hits) sizes[generation]--;
    else this.held++;
    states[line] = (this.newest << MARK_BITS) | (hits ? state & (DIRTY | SAMPLED) : 0);
    if (++sizes[this.newest] >= this.generationLines) this.age();
    return hits;
  }

  private replace(slots: Int32Array, line: number): void {
    this.luck = nextLuck(this.luck);
    const isFull = this.held === slots.length;
    const slot = isFull ? Math.floor(((this.luck >>> 0) / 2 ** 32) * slots.length) : this.held++;
    if (isFull) this.states[slots[slot]] = 0;
    slots[slot] = line;
    this.states[line] = this.newest << MARK_BITS;
  }

  private age(): void {
    while (this.held > this.capacity) this.held -= this.sizes[this.oldest++];
    if (++this.newest < this.sizes.length) return;
    const sizes = new Int32Array(2 * this.sizes.length);
    sizes.set(this.sizes);
    this.sizes = sizes;
  }
}
