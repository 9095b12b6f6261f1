import { type Burst, lineTimeNs } from '../bursts.js';
import type { ControllerShape, MemoryShape } from '../platform.js';
import type { Admission, Controller } from './controller.js';
import { Demand } from './demand.js';

/** How busy the banks are when the bus is as full as it gets. Fitted to the bend of Mess's curves for DDR5. */
const BANKS_AT_PEAK = 0.87;

/** How many times `conflictNs` a read waits then. */
export const conflictAtPeak = 1 / (1 - BANKS_AT_PEAK);

/**
 * A server's controller. Bandwidth falls with the share of writes, and with each turn of the bus. A line waits for its
 * bank as in a queue with random arrivals, and for writes to drain; and never for more lines than the queue holds,
 * after its turn to enter.
 */
export class QueuedController implements Controller {
  private readonly demand = new Demand();
  private readonly readNs: number;

  constructor(
    private readonly memory: MemoryShape,
    private readonly shape: ControllerShape,
  ) {
    this.readNs = lineTimeNs(memory.bandwidth);
  }

  admit(burst: Burst, nowNs: number, backlogNs: number): Admission {
    const { demand, readNs } = this;
    const { writeCost, turnaround } = this.shape;
    demand.record(burst, nowNs, backlogNs);
    const { writeShare } = demand;
    // A line turns the bus if the one before it went the other way.
    const cost = burst.writes ? writeCost + turnaround * (1 - writeShare) : 1 + turnaround * writeShare;
    return { lineNs: cost * readNs, utilisation: demand.linesPerNs * this.meanLineNs, waitNs: 0 };
  }

  delayNs({ utilisation }: Admission, nowNs: number): number {
    const { demand } = this;
    demand.expire(nowNs);
    const { meanLineNs } = this;
    // Of threads that leave a barrier together, the first to send would otherwise find the memory idle.
    const asked = Math.max(utilisation, demand.linesPerNs * meanLineNs);
    const busy = Math.min(asked, 1);
    const idle = 1 - BANKS_AT_PEAK * busy;
    // Beyond the peak the curve goes straight on, which slows the cores until they ask for little more than there is.
    const waits = busy / idle + (asked - busy) / (idle * idle);
    const writing = this.timeLostTo(demand.writeShare) / (this.timeLostTo(0.5) || 1);
    return Math.min(
      (this.memory.conflictNs + this.shape.drainNs * writing) * waits,
      (this.shape.queue + demand.flowCount) * meanLineNs,
    );
  }

  private get meanLineNs(): number {
    return this.readNs * (1 + this.timeLostTo(this.demand.writeShare));
  }

  /** For each line, in the time of a read. */
  private timeLostTo(writeShare: number): number {
    return writeShare * (this.shape.writeCost - 1 + 2 * this.shape.turnaround * (1 - writeShare));
  }
}
