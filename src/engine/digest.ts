const float = new Float64Array(1);
const floatWords = new Uint32Array(float.buffer);

const LONG_LIST = 64;

/** A running 64-bit hash. It is fed on every message, where a cryptographic one would cost more than the message. */
export class Digest {
  private low = 0x243f6a88;
  private high = 0x13198a2e;

  word(word: number): void {
    const low = Math.imul(this.low ^ word, 0x85ebca6b);
    const high = Math.imul(this.high ^ word ^ (low >>> 15), 0xc2b2ae35);
    this.low = (low << 13) | (low >>> 19);
    this.high = (high << 17) | (high >>> 15);
  }

  number(value: number): void {
    if ((value | 0) === value || Number.isNaN(value)) {
      this.word(value);
      return;
    }
    float[0] = value;
    this.word(floatWords[0]);
    this.word(floatWords[1]);
  }

  text(text: string): void {
    for (let i = 0; i < text.length; i++) this.word(text.charCodeAt(i));
    this.word(text.length);
  }

  /** Takes plain data, and passes over class instances. */
  data(value: unknown): void {
    if (typeof value === 'number') this.number(value);
    else if (typeof value === 'string') this.text(value);
    else if (typeof value === 'boolean') this.word(value ? 1 : 0);
    else if (typeof value !== 'object' || value === null) this.word(-1);
    else if (Object.getPrototypeOf(value) === Object.prototype) {
      for (const key in value) this.data((value as Record<string, unknown>)[key]);
    } else if (Array.isArray(value) || ArrayBuffer.isView(value)) {
      const items = value as ArrayLike<unknown>;
      for (let i = 0; i < items.length; i++) {
        const item = items[i];
        if (typeof item !== 'number') this.data(item);
        else if (items.length - i < LONG_LIST) this.number(item);
        else i = this.ramp(items, i, item);
      }
      this.word(items.length);
    }
  }

  /** Long lists are mostly frames in a row. Takes the numbers that rise evenly from this place, and returns the last place. */
  private ramp(items: ArrayLike<unknown>, from: number, first: number): number {
    const second = items[from + 1];
    const step = typeof second === 'number' ? second - first : Number.NaN;
    let count = 1;
    for (let next = first + step; from + count < items.length && items[from + count] === next; next += step) count++;
    this.number(first);
    this.word(count);
    if (count > 1) this.number(step);
    return from + count - 1;
  }

  toInteger(): number {
    return this.low ^ this.high;
  }

  toString(): string {
    return [this.high, this.low].map((half) => (half >>> 0).toString(16).padStart(8, '0')).join('');
  }
}
