import type { Burst } from './bursts.js';

/** Bursts shorter than this are averaged over about this long. */
const MEMORY_NS = 4000;
/** A flow outlives its burst a little, or flows that run in step would miss each other. */
const LINGER = 1.05;

interface Flow {
  readonly share: number;
  readonly untilNs: number;
}

/** How busy the cores' bursts keep a resource. Page copies have no pace of their own: they only queue. */
export class LoadMeter {
  /** The share of the resource's time that is taken, as of the latest burst. */
  utilisation = 0;
  /** The queueing that each line of the latest burst can expect. */
  waitNs = 0;
  private readonly flows = new Map<number, Flow>();
  private recent = 0;
  private recentAtNs = 0;

  record({ flow, lines, spanNs, pages }: Burst, lineNs: number, nowNs: number): void {
    this.recent *= MEMORY_NS / (MEMORY_NS + nowNs - this.recentAtNs);
    this.recentAtNs = nowNs;
    this.flows.delete(flow);
    let others = 0;
    for (const [key, { share, untilNs }] of this.flows) {
      if (untilNs < nowNs) this.flows.delete(key);
      else others += share;
    }
    this.utilisation = this.recent + others;
    // Half the mean wait of an M/D/1 queue: random arrivals wait all of it, and loops fall into step and wait none.
    // Flows that overload the resource get equal parts of it.
    const ahead = Math.min(others, this.flows.size / (this.flows.size + 1));
    this.waitNs = lines > 1 ? (lineNs * ahead) / (4 * (1 - ahead)) : 0;
    if (pages !== undefined) return;
    if (spanNs < MEMORY_NS) {
      this.recent += (lines * lineNs) / MEMORY_NS;
      return;
    }
    const share = Math.min((lines * lineNs) / spanNs, 1);
    this.flows.set(flow, { share, untilNs: nowNs + spanNs * LINGER });
    this.utilisation += share;
  }

  /** The share that the flows which are under way take. */
  flowing(nowNs: number): number {
    let total = 0;
    for (const { share, untilNs } of this.flows.values()) if (untilNs >= nowNs) total += share;
    return total;
  }
}
