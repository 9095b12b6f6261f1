import { RunArray } from './run-array.js';

/** Numbers that are 0, or that tend to rise by `step` from each index to the next, as a page table's entries do. */
export class RampArray {
  /** Where each number's ramp would cross index 0. */
  private readonly origins = new RunArray<number | undefined>(undefined);

  constructor(private readonly step: number) {}

  get(index: number): number {
    const origin = this.origins.get(index);
    return origin === undefined ? 0 : origin + this.step * index;
  }

  /** How many numbers from this one on, and `most` at most, are known to be all 0, or all on one ramp. */
  alike(index: number, most: number): number {
    return this.origins.alike(index, most);
  }

  /** Writes zeros, or the ramp that begins with `value`. */
  fill(first: number, count: number, value: number): void {
    this.origins.fill(first, count, value === 0 ? undefined : value - this.step * first);
  }

  copy(): RampArray {
    const copy = new RampArray(this.step);
    copy.origins.restore(this.origins.save());
    return copy;
  }
}
