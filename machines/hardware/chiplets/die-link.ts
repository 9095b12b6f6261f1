import { type Burst, lineTimeNs } from '../bursts.js';
import { Demand } from '../ddr/demand.js';
import { FairQueue } from '../fair-queue.js';

/** Up to this load, lines wait as in a queue with random arrivals. */
const NEARLY_FULL = 0.95;
/** Beyond it, the chiplets' queues are full once the cores ask for so much more. */
const OVERLOAD_THAT_FILLS = 0.5;

/** One direction of a link on the way from some chiplets to the memories. Its queue holds the ids of bursts. */
export class DieLink {
  readonly queue = new FairQueue<number>();
  readonly lineNs: number;
  private readonly demand = new Demand();
  /** When each chiplet that uses it will have had its latest burst carried. */
  private readonly usedUntilNs = new Map<number, number>();

  constructor(bandwidth: number) {
    this.lineNs = lineTimeNs(bandwidth);
  }

  /** Returns the burst at the pace that the link leaves it. */
  admit(burst: Burst, chiplet: number, leastLineNs: number, nowNs: number): Burst {
    const { queue } = this;
    queue.add(burst.id, burst.lines * Math.max(this.lineNs, leastLineNs), nowNs);
    const spanNs = Math.max(burst.spanNs, queue.endInNs(burst.id));
    this.demand.record(burst, nowNs, spanNs);
    this.usedUntilNs.set(chiplet, Math.max(this.usedUntilNs.get(chiplet) ?? 0, nowNs + spanNs));
    return { ...burst, spanNs };
  }

  /**
   * What its queue adds to a round trip of `tripNs`. A chiplet has only `misses` lines out, and its cores take turns
   * for those, so by Little's law the whole trip cannot take longer than the link needs for them.
   */
  delayNs(tripNs: number, misses: number, nowNs: number): number {
    const { demand, lineNs } = this;
    demand.expire(nowNs);
    let chiplets = 0;
    for (const untilNs of this.usedUntilNs.values()) if (untilNs >= nowNs) chiplets++;
    const longestNs = (Math.max(chiplets, 1) * misses + demand.flowCount) * lineNs;
    const asked = demand.linesPerNs * lineNs;
    const busy = Math.min(asked, NEARLY_FULL);
    const waitNs = (lineNs * busy) / (2 * (1 - busy)) + (longestNs * (asked - busy)) / OVERLOAD_THAT_FILLS;
    return Math.max(Math.min(waitNs, longestNs - tripNs), 0);
  }
}
