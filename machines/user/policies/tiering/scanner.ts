// Linux's task_numa_work, which arms a process's far pages for hint faults, a window at a time.
import { MiB, ms, type TieredBuffer, type TieredNode } from '../../../public.js';
import { buffersOf } from './hand.js';

/** Hint faults are read so often. With a period of the scenario's, each tick also scans this share of a process. */
export const TICKS_A_PERIOD = 10;
const WINDOW_PAGES = (256 * MiB) / 4096;

interface Pace {
  /** From the start of a process to its first scan. */
  readonly delayNs: number;
  /** A scan ends once it has been through so many pages among which it armed some, or through `reachPages` in all. */
  readonly windowPages: number;
  readonly reachPages: number;
  /** Between two scans. */
  readonly leastNs: number;
  readonly mostNs: number;
}

function linuxPace(buffers: readonly TieredBuffer[]): Pace {
  let residentPages = 0;
  for (const buffer of buffers) for (const { count } of buffer.runs()) residentPages += count;
  const windows = Math.max(1, Math.ceil(residentPages / WINDOW_PAGES));
  const leastNs = Math.max(ms(100), ms(1000) / windows);
  const mostNs = Math.max(leastNs, ms(60_000) / windows);
  return { delayNs: ms(1000), windowPages: WINDOW_PAGES, reachPages: 8 * WINDOW_PAGES, leastNs, mostNs };
}

/** One pass in each of the scenario's periods. */
function steadyPace(buffers: readonly TieredBuffer[], periodNs: number): Pace {
  const windowPages = Math.ceil(buffers.reduce((sum, { pages }) => sum + pages, 0) / TICKS_A_PERIOD);
  const tickNs = periodNs / TICKS_A_PERIOD;
  return { delayNs: 0, windowPages, reachPages: windowPages, leastNs: tickNs, mostNs: tickNs };
}

class Scan {
  /** Of the time in which the process is busy. */
  leftNs: number;
  periodNs = 0;
  /** A pass has ended since the period was last changed. */
  mayAdapt = false;
  private buffer: TieredBuffer | undefined;
  private index = 0;

  constructor(public pace: Pace) {
    this.leftNs = pace.delayNs;
  }

  nextWindow(node: TieredNode, buffers: readonly TieredBuffer[]): void {
    let { windowPages, reachPages } = this.pace;
    const at = this.buffer === undefined ? -1 : buffers.indexOf(this.buffer);
    let index = at < 0 ? 0 : this.index;
    for (const buffer of buffers.slice(Math.max(at, 0))) {
      while (index < buffer.pages) {
        [this.buffer, this.index] = [buffer, index];
        if (windowPages <= 0 || reachPages <= 0) return;
        const pages = Math.min(windowPages, buffer.pages - index);
        let hasArmed = false;
        for (const run of buffer.runs(index, index + pages)) if (run.tier > 0 && node.armRun(run)) hasArmed = true;
        if (hasArmed) windowPages -= pages;
        reachPages -= pages;
        index += pages;
      }
      index = 0;
    }
    [this.buffer, this.mayAdapt] = [undefined, true];
  }
}

export class Scanner {
  private scans = new Map<string, Scan>();
  /** A process counts as busy for so long after it has run. */
  private readonly busyNs: number;
  private tickedNs: number | undefined;

  constructor(private readonly node: TieredNode) {
    this.busyNs = node.hasPeriod ? node.periodNs : ms(1000);
  }

  /** Scans each process that is due, and returns the time until the next tick. */
  tick(): number {
    const { node, busyNs } = this;
    const passedNs = node.nowNs() - (this.tickedNs ?? node.nowNs());
    const processes = new Set(node.mapped().map(({ process }) => process));
    this.scans = new Map([...processes].map((name) => [name, this.scans.get(name) ?? new Scan(this.paceOf(name))]));
    for (const [process, scan] of this.scans) {
      if (node.idleNs(process) > busyNs) continue;
      scan.leftNs -= passedNs;
      if (scan.leftNs >= 1) continue;
      scan.pace = this.paceOf(process);
      scan.periodNs = Math.min(Math.max(scan.periodNs, scan.pace.leastNs), scan.pace.mostNs);
      scan.leftNs = scan.periodNs;
      scan.nextWindow(node, buffersOf(node, process));
    }
    const isIdle = node.idleNs() > busyNs;
    this.tickedNs = isIdle ? undefined : node.nowNs();
    if (isIdle) node.sleep();
    return node.periodNs / TICKS_A_PERIOD;
  }

  /**
   * In tiering mode, Linux counts a hint fault only if it promotes its page, and never as local or shared. So its rule
   * comes to this: the first promotion after a pass doubles the period.
   */
  notePromotion(process: string): void {
    const scan = this.scans.get(process);
    if (!scan?.mayAdapt) return;
    scan.mayAdapt = false;
    if (scan.periodNs >= scan.pace.mostNs) return;
    scan.periodNs = Math.min(2 * scan.periodNs, scan.pace.mostNs);
    scan.leftNs = scan.periodNs;
  }

  private paceOf(process: string): Pace {
    const { node } = this;
    const buffers = buffersOf(node, process);
    return node.hasPeriod ? steadyPace(buffers, node.periodNs) : linuxPace(buffers);
  }
}
