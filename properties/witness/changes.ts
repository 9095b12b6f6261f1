/** The frames that a step has changed, as ranges. A frame may lie in more than one. */
export class ChangedFrames {
  /** Each range's first frame, then the one after its last. The list is kept, since growing one costs more than the checks. */
  private readonly bounds: number[] = [];
  private length = 0;

  add(first: number, count: number): void {
    const { bounds, length } = this;
    // A migration goes through two ranges by turns: its sources and its targets.
    for (let at = length - 2; at >= 0 && at >= length - 4; at -= 2) {
      if (first < bounds[at] || first > bounds[at + 1]) continue;
      bounds[at + 1] = Math.max(bounds[at + 1], first + count);
      return;
    }
    bounds[this.length++] = first;
    bounds[this.length++] = first + count;
  }

  /** Gives each listener all the ranges, and forgets them. */
  tell(listeners: readonly ((first: number, end: number) => void)[]): void {
    const { bounds, length } = this;
    if (length === 0) return;
    this.length = 0;
    for (const listener of listeners) for (let at = 0; at < length; at += 2) listener(bounds[at], bounds[at + 1]);
  }
}
