import { LINE_BYTES, LINES_PER_PAGE, ms } from '../../units.js';
import { Addresses } from '../bursts.js';
import type { Counters } from '../counters.js';
import type { Job } from '../messages.js';
import { cyclesPerInstructionOf, type Pace } from '../pace.js';
import { lenderFrame } from '../physical-memory.js';
import { cyclesToNs } from '../platform.js';
import { frameOf } from '../translation.js';
import { FastPath } from './accesses/fast-path.js';
import {
  BATCH_SIZE,
  Batch,
  FROM_L2,
  FROM_MEMORY,
  MEMORY_SHIFT,
  PAST_L1,
  PAST_L2,
  SOURCE_MASK,
  WRITTEN_SHIFT,
} from './batch.js';
import { Caches } from './caches/caches.js';
import type { SharedCache } from './caches/shared-cache.js';
import { LINE_IN_PAGE, PAGE_LINE_SHIFT } from './lines.js';
import { OutOfOrderTimeline } from './timing/out-of-order.js';
import type { Path } from './timing/path.js';
import { type CpuConfig, Timeline } from './timing/timeline.js';
import { FAULT, Mmu, NO_TABLE_LINE } from './translation/mmu.js';

export const LONGEST_REVISITING_NS = ms(50);

const LOW_PAGES = 2 ** (31 - PAGE_LINE_SHIFT);

export interface Fault {
  readonly page: number;
  readonly writes: boolean;
}

/** One core's way to memory: its TLB, its caches, and the timeline on which their misses take time. */
export class Core {
  readonly batch: Batch;
  readonly timeline: Timeline;
  readonly instructionNs: number;
  readonly l1HitNs: number;
  counters: Counters;
  /** When the quantum began, and the job's count then. */
  startNs = 0;
  startMisses = 0;
  /** The quantum is over once the job has had so many. */
  lastL1Miss = Infinity;
  /** Why the latest translation failed. */
  fault: Fault | undefined;
  /** The virtual bytes that the latest stores have written without a gap. */
  private storedFrom = 0;
  private storedTo = 0;
  private readonly ownFastPath: FastPath | undefined;
  private readonly pastL1Bytes: number;
  private readonly pastL2Bytes: number;
  readonly mmu: Mmu;
  readonly caches: Caches;
  private readonly coreBit: number;
  /** A batch keeps 32 bits of each virtual line. For sampling, these are the quantum's pages that need more. */
  private highPages: Map<number, number> | undefined;

  constructor(
    readonly config: CpuConfig,
    shared: SharedCache,
    public job: Job,
  ) {
    const { platform } = config;
    const { writeStreaming, outOfOrder, l3 } = platform;
    this.counters = job.counters;
    this.batch = new Batch(BATCH_SIZE, Boolean(outOfOrder));
    this.timeline = outOfOrder ? new OutOfOrderTimeline(config, outOfOrder) : new Timeline(config);
    this.instructionNs = cyclesToNs(platform, platform.cyclesPerInstruction);
    this.l1HitNs = cyclesToNs(platform, platform.l1.latencyCycles);
    this.pastL1Bytes = writeStreaming ? (writeStreaming.l1Lines - 1) * LINE_BYTES : Infinity;
    this.pastL2Bytes = writeStreaming ? (writeStreaming.l2Lines - 1) * LINE_BYTES : Infinity;
    this.mmu = new Mmu(platform, config.map);
    this.caches = new Caches(platform, shared, this.timeline.paths);
    this.coreBit = config.map.cached.enrol(this.caches);
    this.ownFastPath = outOfOrder || l3 ? undefined : new FastPath(this, this.caches);
  }

  /** Only an in-order core with two levels of cache has one. */
  get fastPath(): FastPath | undefined {
    return this.isSampled ? undefined : this.ownFastPath;
  }

  /** A policy samples this job's misses, or has a card count them, so each has to be seen. */
  get isSampled(): boolean {
    const { sampled, namesLines } = this.config.pmu;
    return namesLines || (sampled.size > 0 && sampled.has(this.job.space.id));
  }

  get longestQuantumNs(): number {
    return Math.min(this.config.longestQuantumNs, this.config.pmu.longestQuantumNs);
  }

  beginQuantum(job: Job, nowNs: number, lengthNs: number): void {
    this.job = job;
    this.counters = job.counters;
    this.fault = undefined;
    this.startNs = nowNs;
    this.startMisses = job.counters.lastLevelMisses;
    this.timeline.nowNs = nowNs + this.mmu.tlb.interruptedNs;
    this.mmu.tlb.interruptedNs = 0;
    this.timeline.deadlineNs = this.timeline.nowNs + lengthNs;
    this.mmu.beginQuantum(job.space);
  }

  endQuantum(): void {
    this.mmu.touches.tell();
    this.highPages = undefined;
    for (const path of this.timeline.paths) {
      if (path.writes && path.caused > path.causedBefore)
        this.caches.shared.dirtyLinesOf(path.frame).add(this.counters, path.caused - path.causedBefore);
      path.causedBefore = path.caused;
    }
  }

  /** Whose lines these are. A job that evicts another's dirty lines has not written them. */
  payerFor({ writes, frame, lines }: Path): Counters {
    return (writes && this.caches.shared.dirtyLinesOf(frame).payerOf(lines)) || this.counters;
  }

  /** The thread may now come back to pages that it has used in this quantum, and the kernel would not see that. */
  revisits(): void {
    this.timeline.deadlineNs = Math.min(this.timeline.deadlineNs, this.startNs + LONGEST_REVISITING_NS);
  }

  /** The page's frame, or `FAULT`, for the look-up that comes next in the batch. */
  translate(page: number, colour: number, writes: boolean, walks = true): number {
    let frame = this.mmu.translate(this.job.space, page, colour, writes, this.startNs);
    if (frame === FAULT && this.takesHint(page))
      frame = this.mmu.translate(this.job.space, page, colour, writes, this.startNs);
    if (frame === FAULT) this.fault = { page, writes };
    else if (!this.batch.isOutOfOrder) this.batch.totalWorkNs += this.mmu.costNs;
    else if (walks) this.noteWalk();
    if (frame !== FAULT) this.config.map.cached.use(frame, this.coreBit);
    if (page >= LOW_PAGES && this.isSampled) {
      this.highPages ??= new Map();
      this.highPages.set((page << PAGE_LINE_SHIFT) >> PAGE_LINE_SHIFT, page);
    }
    return frame;
  }

  /** A batch has one pace. False if it must be drained before code of this one can follow. */
  keepsPace(pace: Pace | undefined): boolean {
    const {
      batch,
      config: { platform },
    } = this;
    const slowness = pace === undefined ? 1 : cyclesPerInstructionOf(platform, pace) / platform.cyclesPerInstruction;
    if (batch.isClear) batch.slowness = slowness;
    return batch.slowness === slowness;
  }

  memoryOf(frame: number): number {
    const memory = this.config.map.tierOf(frame);
    if (memory > 0) this.timeline.reach(memory);
    return memory;
  }

  /** Notes that the next stores fill these virtual bytes in order. With none, they are scattered. */
  willStore(address: number, sizeBytes: number): void {
    if (address !== this.storedTo) this.storedFrom = address;
    this.storedTo = address + sizeBytes;
  }

  /** The flags that write streaming adds to a store to this line. */
  streaming(virtualLine: number): number {
    const runBytes = virtualLine * LINE_BYTES - this.storedFrom;
    if (runBytes < this.pastL1Bytes || virtualLine * LINE_BYTES >= this.storedTo) return 0;
    return runBytes < this.pastL2Bytes ? PAST_L1 : PAST_L1 | PAST_L2;
  }

  /** Takes the batch through the caches, and as far along the timeline as the quantum goes. True if to its end. */
  drain(): boolean {
    const { batch } = this;
    if (batch.length > 0) {
      this.caches.lookUp(batch, this.counters);
      if (this.isSampled) this.sampleMisses();
    }
    batch.length = 0;
    if (!this.timeline.spend(batch)) return false;
    batch.clear();
    if (this.counters.l1Misses >= this.lastL1Miss) this.timeline.endTurn();
    return true;
  }

  /** Shows a miss of the last cache to whatever a policy has set to count them. */
  noteMiss(memory: number, page: number, offset: number): void {
    const { pmu } = this.config;
    const { id } = this.job.space;
    if (pmu.sampled.has(id)) this.mmu.tlb.interruptedNs += pmu.missed(id, page);
    if (memory > 0 && pmu.namesLines) this.nameLine(memory, page, offset);
  }

  private takesHint(page: number): boolean {
    const { batch, timeline, job, config } = this;
    if (config.detail === 'line' || !(page >= 0)) return false;
    const faultNs = job.space.takeHint?.(page, timeline.nowNs + batch.totalWorkNs) ?? 0;
    batch.totalWorkNs += batch.isOutOfOrder ? faultNs / batch.slowness : faultNs;
    return faultNs > 0;
  }

  private noteWalk(): void {
    const { batch, mmu, timeline } = this;
    batch.walkNs[batch.length] += mmu.costNs;
    if (mmu.tableLine === NO_TABLE_LINE) return;
    const { space } = this.job;
    const outcome = this.caches.readTable(mmu.tableLine, space);
    const source = outcome & SOURCE_MASK;
    if (outcome > SOURCE_MASK) timeline.writeBack(outcome >>> WRITTEN_SHIFT);
    if (source === FROM_MEMORY) batch.walkMemories[batch.length] = 1 + (space.tableTier ?? 0);
    else batch.walkNs[batch.length] += source === FROM_L2 ? timeline.l2HitNs : timeline.lookUpNs;
  }

  private sampleMisses(): void {
    const { misses, missed, outcomes, virtualLines, flags } = this.batch;
    for (let miss = 0; miss < misses; miss++) {
      if ((outcomes[miss] & SOURCE_MASK) < FROM_MEMORY) continue;
      const lowPage = virtualLines[missed[miss]] >> PAGE_LINE_SHIFT;
      const page = this.highPages?.get(lowPage) ?? lowPage;
      this.noteMiss(flags[missed[miss]] >>> MEMORY_SHIFT, page, virtualLines[missed[miss]] & LINE_IN_PAGE);
    }
  }

  private nameLine(memory: number, page: number, offset: number): void {
    const window = this.config.map.windows[memory - 1];
    if (window.dram.hotLists === undefined) return;
    const path = this.timeline.paths[2 * memory];
    path.addresses ??= new Addresses();
    path.addresses.lines.push(lenderFrame(window, frameOf(this.job.space.entryAt(page))) * LINES_PER_PAGE + offset);
  }
}
