import { later } from './path.js';

/**
 * The loads that may hold up an out-of-order core. No instruction begins until all those that are a window's length
 * before it have finished. Places in the program are measured in the time that its instructions take alone.
 */
export class ReorderWindow {
  /** When the last of the loads is done. */
  doneNs = 0;
  /** For each load, oldest first: the first place that must wait for it, and until when. */
  private readonly limits: Float64Array;
  private readonly dones: Float64Array;
  private readonly mask: number;
  private oldest = 0;
  private count = 0;
  /** A window of n instructions reaches n - 1 beyond its first. Half of one keeps rounding out of it. */
  private readonly reachNs: number;

  constructor(instructions: number, instructionNs: number) {
    this.mask = 2 ** Math.ceil(Math.log2(instructions)) - 1;
    this.limits = new Float64Array(this.mask + 1);
    this.dones = new Float64Array(this.mask + 1);
    this.reachNs = (instructions - 0.5) * instructionNs;
  }

  /** When the instruction at this place begins, if nothing else holds it back beyond `nowNs`. */
  admit(place: number, nowNs: number, slowness: number): number {
    const { limits, dones, mask } = this;
    let beginNs = nowNs;
    while (this.count > 0 && (limits[this.oldest] <= place || this.count > mask)) {
      beginNs = later(beginNs, dones[this.oldest] + slowness * later(place - limits[this.oldest], 0));
      this.oldest = (this.oldest + 1) & mask;
      this.count--;
    }
    return beginNs;
  }

  /** Notes the load that has just been admitted. Loads finish in order, so one that is done sooner holds up nothing. */
  add(place: number, doneNs: number): void {
    if (doneNs <= this.doneNs) return;
    const slot = (this.oldest + this.count++) & this.mask;
    this.limits[slot] = place + this.reachNs;
    this.dones[slot] = doneNs;
    this.doneNs = doneNs;
  }

  clear(): void {
    this.count = 0;
    this.doneNs = 0;
  }
}
