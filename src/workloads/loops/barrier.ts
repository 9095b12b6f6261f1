import type { Thread, Wait } from '../../../machines/hardware/accesses.js';

/** After it, all the thread's accesses are complete, and the clock is right. */
export const FENCE: Wait = { kind: 'wait' };

export class Barrier {
  private arrivals = 0;

  constructor(private readonly threads: number) {}

  /** The last thread to arrive calls `onOpen`, at the true time. */
  *meet(onOpen?: () => void): Thread {
    yield FENCE;
    const opensAt = (Math.floor(this.arrivals / this.threads) + 1) * this.threads;
    if (++this.arrivals === opensAt) onOpen?.();
    else yield { kind: 'wait', until: () => this.arrivals >= opensAt };
  }
}
