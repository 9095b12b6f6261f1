import { LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../../../units.js';
import type { Lane, Sweep } from '../../accesses.js';
import { LATEST_MISS, LONGEST_BATCH_NS } from '../batch.js';
import type { Core } from '../core.js';
import { LINE_IN_PAGE } from '../lines.js';
import { Cursor, UNTRANSLATED } from './cursor.js';
import type { FastPath } from './fast-path.js';

/** The step of a loop whose lanes all stand still. */
const LONGEST_STEP = 1024;
/** Only a loop of so many steps tries to take the fast path. */
const LEAST_FAST_STEPS = 1024;

/** No two lanes touch the same line within so many bytes. */
const areApart = (lanes: readonly Lane[], bytes: number): boolean =>
  lanes.every((a, i) =>
    lanes.slice(0, i).every((b) => Math.abs(a.address - b.address) >= bytes + a.sizeBytes + b.sizeBytes + LINE_BYTES),
  );

/** Turns a loop into look-ups, in steps of as many iterations as fit in a line. */
export class SweepRunner {
  /** The loop is long, and its lanes run up through memory side by side. */
  isSteady = false;
  /** The loop is long, and each of its steps goes on to other pages. */
  isLeaping = false;
  private isChained = false;
  private readonly cursors: Cursor[] = [];
  private lanes = 0;
  private storeLanes = 0;
  private iterations = 0;
  private iteration = 0;
  /** How many lanes have been through the present step. */
  private lane = 0;
  private step = 1;
  /** Every lane goes up by exactly one line in each step. */
  private isInStep = false;
  private hasCensus = false;
  /** The batch was cut short so that the fast path could be tried. */
  private fastPathIsDue = false;
  private iterationNs = 0;

  load({ lanes, iterations, instructions, chained, spills }: Sweep, core: Core): void {
    let shortestBytes = Infinity;
    let longestBytes = 0;
    let store: Lane | undefined;
    this.storeLanes = 0;
    for (let i = 0; i < lanes.length; i++) {
      if (i === this.cursors.length) this.cursors.push(new Cursor());
      this.cursors[i].aim(lanes[i]);
      shortestBytes = Math.min(shortestBytes, lanes[i].strideBytes);
      longestBytes = Math.max(longestBytes, this.cursors[i].strideBytes);
      if (!lanes[i].writes) continue;
      store = lanes[i];
      this.storeLanes++;
    }
    if (store !== undefined) {
      const fills = !spills && this.storeLanes === 1 && store.strideBytes === store.sizeBytes;
      core.willStore(fills ? store.address : 0, fills ? iterations * store.sizeBytes : 0);
    }
    this.lanes = lanes.length;
    this.iterations = iterations;
    this.iteration = 0;
    this.lane = 0;
    this.step = Math.max(Math.min(Math.floor(LINE_BYTES / longestBytes), LONGEST_STEP), 1);
    this.isInStep = shortestBytes === longestBytes && this.step * longestBytes === LINE_BYTES;
    const isLong = this.isInStep && iterations >= LEAST_FAST_STEPS * this.step;
    this.isChained = chained === true;
    this.isSteady = isLong && core.config.detail === 'burst' && areApart(lanes, iterations * longestBytes);
    this.isLeaping = shortestBytes >= PAGE_BYTES && iterations >= LEAST_FAST_STEPS && lanes.length === 1;
    this.hasCensus = false;
    this.fastPathIsDue = false;
    this.iterationNs = Math.max(instructions * core.instructionNs, chained ? core.l1HitNs : 0);
  }

  /** Pages may have moved since the last quantum. */
  forgetTranslations(): void {
    this.hasCensus = false;
    for (let i = 0; i < this.lanes; i++) this.cursors[i].page = UNTRANSLATED;
  }

  /** Adds to the core's batch until it is full, a page faults, or the loop ends. True if the loop has ended. */
  fill(core: Core): boolean {
    const { batch, counters, fastPath } = core;
    const from = this.iteration;
    const firstLookUp = batch.length;
    if (this.fastPathIsDue && fastPath !== undefined) this.tryFastPath(core, fastPath);
    while (this.iteration < this.iterations && batch.totalWorkNs < LONGEST_BATCH_NS && this.takeStep(core)) {
      if (!this.isInStep) continue;
      this.fastPathIsDue = this.isSteady && fastPath !== undefined;
      if (this.fastPathIsDue) break;
      this.takeSteps(Math.min(this.stepsWithinPages(core), (batch.capacity - batch.length) / this.lanes) | 0, core);
    }
    if (this.isChained && batch.isOutOfOrder) batch.needs.fill(LATEST_MISS, firstLookUp, batch.length);
    counters.loads += (this.iteration - from) * (this.lanes - this.storeLanes);
    counters.stores += (this.iteration - from) * this.storeLanes;
    return this.iteration >= this.iterations;
  }

  private takeStep(core: Core): boolean {
    const { cursors, lanes, iteration } = this;
    const { batch } = core;
    const count = Math.min(this.step, this.iterations - iteration);
    for (; this.lane < lanes; this.lane++) {
      const cursor = cursors[this.lane];
      if (cursor.page === UNTRANSLATED && !this.reenter(cursor, core)) return false;
      const lastLine = cursor.lastLineAt(iteration + count - 1);
      if (lastLine < cursor.nextLine) continue;
      for (let next = Math.max(cursor.nextLine, cursor.lineAt(iteration)); next <= lastLine; next++) {
        if (batch.length === batch.capacity || !cursor.enter(next, core)) {
          cursor.interruptedIn = iteration;
          return false;
        }
        const virtualLine = cursor.virtualOf(next);
        const line = cursor.frameLine | (virtualLine & LINE_IN_PAGE);
        batch.add(line, virtualLine, line, cursor.flagsAt(virtualLine, core));
        cursor.nextLine = next + 1;
      }
    }
    batch.totalWorkNs += count * this.iterationNs;
    this.iteration += count;
    this.lane = 0;
    return true;
  }

  /**
   * A lane that is still on its line translates it again, but not twice in one step. A thread that needed two pages at
   * once could lose each while it waited for the other, for ever. False on a fault.
   */
  private reenter(cursor: Cursor, core: Core): boolean {
    const line = cursor.lineAt(this.iteration);
    return line >= cursor.nextLine || cursor.interruptedIn === this.iteration || cursor.enter(line, core);
  }

  /** How many whole steps can follow before a lane changes page or flags. */
  private stepsWithinPages(core: Core): number {
    let steps = Math.min((this.iterations - this.iteration) / this.step, LINES_PER_PAGE) | 0;
    for (let lane = 0; lane < this.lanes; lane++) {
      const cursor = this.cursors[lane];
      const { nextLine } = cursor;
      steps = Math.min(steps, (cursor.page + 1) * LINES_PER_PAGE - nextLine);
      if (steps <= 0 || cursor.flagsAt(nextLine, core) !== cursor.flagsAt(nextLine + steps - 1, core)) return 0;
    }
    return steps;
  }

  private tryFastPath(core: Core, fastPath: FastPath): void {
    if (!this.hasCensus) fastPath.takeCensus();
    this.hasCensus = true;
    const steps = this.stepsWithinPages(core);
    const taken = steps > 0 ? fastPath.take(this.cursors, this.lanes, steps, this.step * this.iterationNs) : 0;
    this.iteration += taken * this.step;
    this.fastPathIsDue = false;
    this.takeSteps(Math.min(steps - taken, core.batch.capacity / this.lanes) | 0, core);
  }

  /** The same as `takeStep` for each of these steps within pages, and faster. */
  private takeSteps(steps: number, core: Core): void {
    if (steps === 0) return;
    const { cursors, lanes, step } = this;
    const { batch } = core;
    const { length, lines, virtualLines, indexes, flags, workNs, totalWorkNs } = batch;
    const stepNs = step * this.iterationNs;
    for (let lane = 0; lane < lanes; lane++) {
      const cursor = cursors[lane];
      const { nextLine } = cursor;
      const lowLine = nextLine | 0;
      const line = cursor.physicalLine;
      const flag = cursor.flagsAt(nextLine, core);
      for (let i = 0, at = length + lane; i < steps; i++, at += lanes) {
        lines[at] = line + i;
        virtualLines[at] = lowLine + i;
        indexes[at] = line + i;
        flags[at] = flag;
        workNs[at] = totalWorkNs + i * stepNs;
      }
      cursor.nextLine += steps;
    }
    batch.length += steps * lanes;
    batch.totalWorkNs += steps * stepNs;
    this.iteration += steps * step;
  }
}
