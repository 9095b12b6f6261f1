const float = new Float32Array(1);
const bits = new Uint32Array(float.buffer);
/** A bucket is a float's exponent and the first 8 bits of its mantissa, so it spans at most 0.4%. */
const DROPPED_BITS = 15;
const bucketOf = (timeNs: number): number => {
  float[0] = timeNs;
  return bits[0] >>> DROPPED_BITS;
};
const [SHORTEST_NS, LONGEST_NS] = [2 ** -2, 2 ** 44];
const FIRST_BUCKET = bucketOf(SHORTEST_NS);

/** The times of operations, kept as a histogram. */
export class Tails {
  private readonly counts = new Float64Array(bucketOf(LONGEST_NS) - FIRST_BUCKET + 1);
  private operations = 0;

  /** Nothing before the first operation. */
  get percentiles(): Record<string, number> {
    return this.operations === 0 ? {} : { p50Ns: this.at(0.5), p99Ns: this.at(0.99), p999Ns: this.at(0.999) };
  }

  add(timeNs: number): void {
    this.counts[bucketOf(Math.min(Math.max(timeNs, SHORTEST_NS), LONGEST_NS)) - FIRST_BUCKET]++;
    this.operations++;
  }

  /** For one thread, whose every operation lasts until its next begins. */
  stopwatch(): (atNs: number) => void {
    const latest = { atNs: Number.NaN };
    return (atNs) => {
      if (latest.atNs >= 0) this.add(atNs - latest.atNs);
      latest.atNs = atNs;
    };
  }

  /** The middle of the bucket that holds the operation of this rank. */
  private at(share: number): number {
    let left = Math.ceil(share * this.operations);
    const bucket = this.counts.findIndex((count) => {
      left -= count;
      return left <= 0;
    });
    bits[0] = ((FIRST_BUCKET + bucket) << DROPPED_BITS) + (1 << (DROPPED_BITS - 1));
    return Number(float[0].toPrecision(3));
  }
}
