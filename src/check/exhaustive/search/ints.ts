/** A growing list of whole numbers, at four bytes each and outside the heap. */
export class Ints {
  length = 0;
  private items = new Int32Array(1024);

  get bytes(): number {
    return this.items.byteLength;
  }

  at(index: number): number {
    return this.items[index];
  }

  /** Returns its index. */
  push(item: number): number {
    if (this.length === this.items.length) {
      const grown = new Int32Array(2 * this.length);
      grown.set(this.items);
      this.items = grown;
    }
    this.items[this.length] = item;
    return this.length++;
  }
}

const ENTRY = 3;

/** Numbers of states, by their 64-bit hashes. */
export class StateTable {
  /** Each entry is the two halves of a hash, and a number above 0. */
  private entries = new Int32Array(ENTRY * 1024);
  private size = 0;

  get bytes(): number {
    return this.entries.byteLength;
  }

  /** The number that the hash has, which is `next` if it had none. */
  numberOf(low: number, high: number, next: number): number {
    const { entries } = this;
    const mask = entries.length / ENTRY - 1;
    for (let slot = low & mask; ; slot = (slot + 1) & mask) {
      const at = ENTRY * slot;
      if (entries[at + 2] === 0) {
        entries[at] = low;
        entries[at + 1] = high;
        entries[at + 2] = next;
        if (++this.size > 0.6 * mask) this.grow();
        return next;
      }
      if (entries[at] === low && entries[at + 1] === high) return entries[at + 2];
    }
  }

  private grow(): void {
    const { entries } = this;
    this.entries = new Int32Array(2 * entries.length);
    this.size = 0;
    for (let at = 0; at < entries.length; at += ENTRY)
      if (entries[at + 2] !== 0) this.numberOf(entries[at], entries[at + 1], entries[at + 2]);
  }
}
