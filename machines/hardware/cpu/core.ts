import { LINE_BYTES, LINES_PER_PAGE } from '../../units.js';
import type { Counters } from '../counters.js';
import type { Job } from '../messages.js';
import { cyclesToNs } from '../platform.js';
import { ABSENT, type Cache } from './cache.js';
import { CLEAN, cacheOf, type L2 } from './l2.js';
import { FAULT, frameFor, Mmu, memoryOf } from './mmu.js';
import { type CpuConfig, Timeline } from './timeline.js';

export interface Fault {
  readonly page: number;
  readonly writes: boolean;
}

/** One core's way to memory: its TLB, its L1, the shared L2, and the timeline on which their misses take time. */
export class Core {
  readonly timeline: Timeline;
  readonly instructionNs: number;
  readonly l1HitNs: number;
  counters: Counters;
  /** When the quantum began. */
  startNs = 0;
  /** Why the latest translation failed. */
  fault: Fault | undefined;
  /** The virtual bytes that the latest stores have written without a gap. */
  private storedFrom = 0;
  private storedTo = 0;
  /** The line that is being gathered in the store buffer, past the L1. */
  private streamedLine = ABSENT;
  private readonly bypassL1Bytes: number;
  private readonly bypassL2Bytes: number;
  private readonly mmu: Mmu;
  private readonly l1: Cache;

  constructor(
    readonly config: CpuConfig,
    private readonly l2: L2,
    public job: Job,
  ) {
    const { platform } = config;
    const { writeStreaming } = platform;
    this.counters = job.counters;
    this.timeline = new Timeline(config);
    this.instructionNs = cyclesToNs(platform, platform.cyclesPerInstruction);
    this.l1HitNs = cyclesToNs(platform, platform.l1.latencyCycles);
    this.bypassL1Bytes = writeStreaming ? (writeStreaming.l1Lines - 1) * LINE_BYTES : Infinity;
    this.bypassL2Bytes = writeStreaming ? (writeStreaming.l2Lines - 1) * LINE_BYTES : Infinity;
    this.mmu = new Mmu(platform);
    this.l1 = cacheOf(platform.l1);
  }

  beginQuantum(job: Job, nowNs: number, lengthNs: number): void {
    this.job = job;
    this.counters = job.counters;
    this.fault = undefined;
    this.startNs = nowNs;
    this.timeline.nowNs = nowNs;
    this.timeline.deadlineNs = nowNs + lengthNs;
    this.mmu.beginQuantum();
  }

  /** The page's frame, or `FAULT`. */
  translate(page: number, colour: number, writes: boolean): number {
    const { space } = this.job;
    const frame = frameFor(space, page, writes);
    if (frame === FAULT) this.fault = { page, writes };
    else this.timeline.nowNs += this.mmu.use(space, page, colour, frame, writes, this.startNs);
    return frame;
  }

  memoryOf(frame: number): number {
    const memory = memoryOf(this.config.map, frame);
    if (memory > 0) this.timeline.reach(memory);
    return memory;
  }

  /** Notes that the next stores fill these virtual bytes in order. With none, they are scattered. */
  willStore(address: number, sizeBytes: number): void {
    if (address !== this.storedTo) this.storedFrom = address;
    this.storedTo = address + sizeBytes;
  }

  /** Looks a physical line up in the L1 set of `index`, and brings it in. Returns how many caches it missed. */
  access(line: number, index: number, virtualLine: number, writes: boolean, memory: number, reads: boolean): number {
    const { l1 } = this;
    const set = l1.setOf(index);
    const slot = l1.find(set, line);
    if (slot !== ABSENT) {
      if (writes && l1.marks[slot] === CLEAN) l1.marks[slot] = this.dirty(memory);
      l1.use(set, slot);
      return 0;
    }
    if (!reads && this.isStreamed(virtualLine)) return this.stream(line, virtualLine, memory);
    const { l2, timeline } = this;
    let mark = CLEAN;
    let missed = 1;
    if (l2.holds(line)) {
      mark = l2.take(line);
      timeline.fromL2(virtualLine, !reads);
    } else {
      missed = 2;
      timeline.fromMemory(virtualLine, !reads, memory);
    }
    l1.insert(set, line, writes && mark === CLEAN ? this.dirty(memory) : mark);
    if (l1.victim !== ABSENT) this.putInL2(l1.victim, l1.victimMark);
    return missed;
  }

  private dirty(memory: number): number {
    this.timeline.dirtied(memory);
    return memory + 1;
  }

  private isStreamed(virtualLine: number): boolean {
    const address = virtualLine * LINE_BYTES;
    return address - this.storedFrom >= this.bypassL1Bytes && address < this.storedTo;
  }

  /** A line that will be wholly written needs no fill. */
  private stream(line: number, virtualLine: number, memory: number): number {
    if (line === this.streamedLine) return 0;
    this.streamedLine = line;
    const held = this.l2.holds(line);
    const mark = (held ? this.l2.take(line) : CLEAN) || this.dirty(memory);
    if (held || virtualLine * LINE_BYTES - this.storedFrom < this.bypassL2Bytes) this.putInL2(line, mark);
    else this.timeline.toMemory(memory);
    return held ? 1 : 2;
  }

  private putInL2(line: number, mark: number): void {
    const evicted = this.l2.put(line, mark);
    if (evicted !== CLEAN) this.timeline.toMemory(evicted - 1);
  }
}

export const PAGE_LINE_SHIFT = Math.log2(LINES_PER_PAGE);
export const LINE_IN_PAGE = LINES_PER_PAGE - 1;
