import { LINE_BYTES } from '../../units.js';
import type { Lane, Sweep } from '../accesses.js';
import { type Core, LINE_IN_PAGE, PAGE_LINE_SHIFT } from './core.js';
import { FAULT } from './mmu.js';

const LINES_PER_BYTE = 1 / LINE_BYTES;
const UNTRANSLATED = -1;
/** The step of a loop whose lanes all stand still. */
const LONGEST_STEP = 1024;

/** A lane's place. One that runs downward is mirrored, so that every cursor counts up. */
class Cursor {
  firstByte = 0.5;
  lastByte = 0.5;
  strideBytes = 0.5;
  /** -1 if mirrored, else 0: a virtual line is `line ^ mirror`. */
  mirror = 0;
  writes = false;
  /** The first line that the lane has not looked up yet. */
  nextLine = 0;
  page = UNTRANSLATED;
  frameLine = 0;
  memory = 0;

  aim({ address, strideBytes, sizeBytes, writes }: Lane): void {
    this.mirror = strideBytes < 0 ? -1 : 0;
    this.firstByte = strideBytes < 0 ? -address - sizeBytes : address;
    this.lastByte = this.firstByte + sizeBytes - 1;
    this.strideBytes = Math.abs(strideBytes);
    this.writes = writes;
    this.nextLine = this.lineAt(0);
    this.page = UNTRANSLATED;
  }

  lineAt(iteration: number): number {
    return Math.floor((this.firstByte + iteration * this.strideBytes) * LINES_PER_BYTE) | 0;
  }

  /** False on a fault. */
  enter(page: number, core: Core): boolean {
    const frame = core.translate(page, page, this.writes);
    if (frame === FAULT) return false;
    this.page = page;
    this.frameLine = frame << PAGE_LINE_SHIFT;
    this.memory = core.memoryOf(frame);
    return true;
  }
}

/** Takes a loop through the caches in steps of as many iterations as fit in a line. */
export class SweepRunner {
  private readonly cursors: Cursor[] = [];
  private lanes = 0;
  private storeLanes = 0;
  private iterations = 0;
  private iteration = 0;
  /** The lane of the present step at which the last quantum ended; -1 if it ended between two steps. */
  private lane = 0;
  private step = 1;
  private iterationNs = 0.5;

  load({ lanes, iterations, instructions, chained, spills }: Sweep, core: Core): void {
    let longestBytes = 0;
    let store: Lane | undefined;
    this.storeLanes = 0;
    for (let i = 0; i < lanes.length; i++) {
      if (i === this.cursors.length) this.cursors.push(new Cursor());
      this.cursors[i].aim(lanes[i]);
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
    this.iterationNs = Math.max(instructions * core.instructionNs, chained ? core.l1HitNs : 0);
  }

  /** Pages may have moved since the last quantum. A lane that is still on its line translates it again. */
  revalidate(core: Core): boolean {
    for (let i = 0; i < this.lanes; i++) this.cursors[i].page = UNTRANSLATED;
    for (let i = 0; i < this.lanes && this.iteration < this.iterations; i++) {
      const cursor = this.cursors[i];
      const iteration = i <= this.lane ? this.iteration + this.step : this.iteration;
      const line = cursor.lineAt(iteration);
      if (iteration >= this.iterations || line >= cursor.nextLine) continue;
      if (!cursor.enter((line ^ cursor.mirror) >> PAGE_LINE_SHIFT, core)) return false;
    }
    return true;
  }

  /** True if the loop has ended; false if the quantum has, or on a fault. */
  run(core: Core): boolean {
    const from = this.iteration;
    const ended = this.advance(core);
    core.counters.loads += (this.iteration - from) * (this.lanes - this.storeLanes);
    core.counters.stores += (this.iteration - from) * this.storeLanes;
    return ended;
  }

  private advance(core: Core): boolean {
    const { cursors, lanes, iterations, step, iterationNs } = this;
    const { timeline, counters } = core;
    let { iteration } = this;
    let lane = Math.max(this.lane, 0);
    let l1Misses = 0;
    let l2Misses = 0;
    steps: while (iteration < iterations) {
      const count = Math.min(step, iterations - iteration);
      for (; lane < lanes; lane++) {
        const cursor = cursors[lane];
        const lastLine =
          Math.floor((cursor.lastByte + (iteration + count - 1) * cursor.strideBytes) * LINES_PER_BYTE) | 0;
        if (lastLine < cursor.nextLine) continue;
        for (
          let next = lastLine === cursor.nextLine ? lastLine : Math.max(cursor.nextLine, cursor.lineAt(iteration));
          next <= lastLine;
          next++
        ) {
          const virtualLine = next ^ cursor.mirror;
          const page = virtualLine >> PAGE_LINE_SHIFT;
          if (page !== cursor.page && !cursor.enter(page, core)) break steps;
          const line = cursor.frameLine | (virtualLine & LINE_IN_PAGE);
          const missed = core.access(line, line, virtualLine, cursor.writes, cursor.memory, !cursor.writes);
          cursor.nextLine = next + 1;
          l1Misses += (missed + 1) >> 1;
          l2Misses += missed >> 1;
          if (timeline.isOver) break steps;
        }
      }
      timeline.nowNs += count * iterationNs;
      iteration += count;
      lane = 0;
      if (timeline.isOver) {
        lane = -1;
        break;
      }
    }
    this.iteration = iteration;
    this.lane = lane;
    counters.l1Misses += l1Misses;
    counters.l2Misses += l2Misses;
    return iteration >= iterations;
  }
}
