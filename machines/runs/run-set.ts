import { RunArray } from './run-array.js';

/** Calls back for each stretch of a list in which the numbers follow each other. */
export function eachRunOf(numbers: readonly number[], visit: (first: number, count: number) => void): void {
  for (let at = 0; at < numbers.length; ) {
    const count = risingFrom(numbers, at, numbers.length - at);
    visit(numbers[at], count);
    at += count;
  }
}

/** How many numbers of a list, from this place on and `most` at most, each lie `step` above the one before. */
export function risingFrom(numbers: readonly number[], at: number, most: number, step = 1): number {
  let count = 1;
  const limit = Math.min(most, numbers.length - at);
  for (let next = numbers[at] + step; count < limit && numbers[at + count] === next; next += step) count++;
  return count;
}

export function appendRun(numbers: number[], first: number, count: number, step = 1): void {
  for (let offset = 0; offset < count; offset++) numbers.push(first + step * offset);
}

/** A set of pages or frames, kept as runs. */
export class RunSet {
  size = 0;
  private members = new RunArray<boolean>(false);

  has(index: number): boolean {
    return this.size > 0 && this.members.get(index);
  }

  /** How many from this one on, and `most` at most, are known to be all in, or all out. */
  alike(index: number, most: number): number {
    return this.size === 0 ? most : this.members.alike(index, most);
  }

  firstWithin(first = 0, count = Infinity): number | undefined {
    return this.size === 0 ? undefined : this.members.find(first, count, Boolean);
  }

  countWithin(first: number, count: number): number {
    let members = 0;
    for (let index = first, end = first + count; index < end; ) {
      const length = this.alike(index, end - index);
      if (this.has(index)) members += length;
      index += length;
    }
    return members;
  }

  /** Each longest run of members. */
  ranges(): [first: number, count: number][] {
    const runs = this.members.runs();
    return runs.flatMap(([first, isIn], at): [number, number][] => (isIn ? [[first, runs[at + 1][0] - first]] : []));
  }

  set(first: number, count: number, isIn: boolean): void {
    const change = (isIn ? count : 0) - this.countWithin(first, count);
    if (change !== 0) this.members.fill(first, count, isIn);
    this.size += change;
  }

  /** Adds the members that another set has within a range. */
  copyFrom(other: RunSet, first: number, count: number): void {
    for (let index = first, end = first + count; index < end; ) {
      const length = other.alike(index, end - index);
      if (other.has(index)) this.set(index, length, true);
      index += length;
    }
  }

  setEach(indexes: readonly number[], isIn: boolean): void {
    eachRunOf(indexes, (first, count) => this.set(first, count, isIn));
  }

  clear(): void {
    if (this.size > 0) this.members = new RunArray<boolean>(false);
    this.size = 0;
  }
}
