import { PREFETCH, STEERS, STOPS } from '../../accesses.js';
import { cyclesToNs, type OutOfOrderShape } from '../../platform.js';
import {
  type Batch,
  DIRECT,
  FROM_L2,
  FROM_MEMORY,
  LATEST_MISS,
  MEMORY_SHIFT,
  NOTHING_FETCHED,
  READS,
  SAME_ACCESS,
  SOURCE_MASK,
  WRITTEN_SHIFT,
} from '../batch.js';
import { later, Mshrs } from './path.js';
import { ReorderWindow } from './reorder-window.js';
import { type CpuConfig, Timeline } from './timeline.js';

/** The latest lines to miss are remembered, by these bits: a hit on one that is still on its way waits for it. */
const FILL_MASK = 255;

/**
 * The clock of a core that runs on past a miss. `nowNs` is when its newest instruction began. A load leaves once it has
 * its address and a miss buffer, and holds up the core only when the reorder window is full behind it.
 */
export class OutOfOrderTimeline extends Timeline {
  private readonly window: ReorderWindow;
  private readonly missBuffers: Mshrs;
  private readonly l1HitNs: number;
  private readonly walkers: Mshrs | undefined;
  /** So much of a walk is already in the latency of a load from memory. */
  private readonly includedWalkNs: number;
  /** When the loads are back that decide the next mispredicted branch. */
  private steeredNs = 0;
  /** When each of the latest accesses had its value. Any before them has left the window. */
  private readonly valueNs: Float64Array;
  private access = 0;
  private latestMissNs = 0;
  /** A load that misses while no such load is out leads: a queue on its way costs the core in full. This is when it is back. */
  private leaderNs = 0;
  private readonly fillLines = new Int32Array(FILL_MASK + 1);
  private readonly fillNs = new Float64Array(FILL_MASK + 1);
  /** In the program, where the batch starts. */
  private place = 0;

  constructor(config: CpuConfig, { window, missBuffers }: OutOfOrderShape) {
    super(config);
    const { platform } = config;
    this.window = new ReorderWindow(window, cyclesToNs(platform, platform.cyclesPerInstruction));
    this.missBuffers = new Mshrs(missBuffers);
    this.l1HitNs = cyclesToNs(platform, platform.l1.latencyCycles);
    const { walkers, inLatency, walkCycles, coldWalkCycles } = platform.tlb;
    this.walkers = walkers ? new Mshrs(walkers) : undefined;
    this.includedWalkNs = inLatency ? cyclesToNs(platform, walkCycles + coldWalkCycles) + this.lookUpNs : 0;
    this.valueNs = new Float64Array(2 ** Math.ceil(Math.log2(window + 1)));
  }

  override spend(batch: Batch): boolean {
    const { lookUps, misses, missed, outcomes, lines, flags, workNs, needs, walkNs, walkMemories, slowness } = batch;
    const { window, valueNs, fillLines, fillNs, place, l1HitNs } = this;
    const { onAccess } = batch;
    const accessMask = valueNs.length - 1;
    let { access } = this;
    let { timedLookUps: at, timedMisses: miss, timedWorkNs } = batch;
    this.isBlocked = false;
    for (; at < lookUps && later(this.nowNs, this.issuedNs) < this.deadlineNs; at++) {
      const flag = flags[at];
      const need = needs[at];
      const isNext = (flag & SAME_ACCESS) === 0;
      if (isNext) access = (access + 1) & accessMask;
      this.nowNs = window.admit(place + workNs[at], this.nowNs + slowness * (workNs[at] - timedWorkNs), slowness);
      timedWorkNs = workNs[at];
      let readyNs = this.nowNs;
      if (need === LATEST_MISS) readyNs = later(readyNs, flag & READS ? this.latestMissNs : 0);
      else if (need > 0 && need <= accessMask) readyNs = later(readyNs, valueNs[(access - need) & accessMask]);
      if (
        this.stallsOut > 0 &&
        missed[miss] === at &&
        miss < misses &&
        this.missBuffers.freeFrom(readyNs) >= this.leaderNs
      ) {
        if (isNext) access = (access - 1) & accessMask;
        this.isBlocked = true;
        break;
      }
      if (isNext) onAccess?.(this.nowNs);
      const fill = lines[at] & FILL_MASK;
      const walkedNs = walkNs[at] > 0 || walkMemories[at] > 0 ? this.walk(batch, at, readyNs) - readyNs : 0;
      let doneNs = readyNs + walkedNs + l1HitNs;
      if (miss < misses && missed[miss] === at) {
        const outcome = outcomes[miss++];
        if ((outcome & SOURCE_MASK) !== NOTHING_FETCHED)
          doneNs = this.fetch(batch, at, outcome & SOURCE_MASK, readyNs, walkedNs);
        if (outcome > SOURCE_MASK) this.writeBack(outcome >>> WRITTEN_SHIFT);
        fillLines[fill] = lines[at];
        fillNs[fill] = doneNs;
        if (flag & READS) this.latestMissNs = doneNs;
      } else if (fillLines[fill] === lines[at]) doneNs = later(doneNs, fillNs[fill]);
      if ((flag & READS) === 0) doneNs = readyNs;
      valueNs[access] = isNext ? doneNs : later(doneNs, valueNs[access]);
      window.add(place + timedWorkNs, flag & PREFETCH ? readyNs + walkedNs : doneNs);
      if (flag & STEERS) this.steeredNs = later(this.steeredNs, doneNs);
      if (flag & STOPS) this.nowNs = later(this.nowNs, this.steeredNs);
    }
    this.access = access;
    batch.timedLookUps = at;
    batch.timedMisses = miss;
    batch.timedWorkNs = timedWorkNs;
    if (at < lookUps || later(this.nowNs, this.issuedNs) >= this.deadlineNs) {
      // A quantum spans its lines, and a chain of loads leaves long after it has entered the window.
      this.nowNs = later(this.nowNs, this.issuedNs);
      return false;
    }
    this.place += batch.totalWorkNs;
    this.nowNs = window.admit(this.place, this.nowNs + slowness * (batch.totalWorkNs - timedWorkNs), slowness);
    return true;
  }

  override endTurn(): void {
    super.endTurn();
    this.nowNs = later(this.nowNs, this.issuedNs);
  }

  override finishLoads(): void {
    this.nowNs = later(this.nowNs, this.window.doneNs);
    this.window.clear();
    this.place = 0;
  }

  override abandon(): void {
    super.abandon();
    this.window.clear();
    this.missBuffers.clear();
    this.walkers?.clear();
    this.steeredNs = 0;
    this.valueNs.fill(0);
    this.fillNs.fill(0);
    this.latestMissNs = 0;
    this.leaderNs = 0;
    this.issuedNs = 0;
  }

  /** Returns when the translation is known. */
  private walk({ walkNs, walkMemories }: Batch, at: number, readyNs: number): number {
    const { walkers } = this;
    let doneNs = (walkers?.freeFrom(readyNs) ?? readyNs) + walkNs[at];
    if (walkMemories[at] > 0) {
      const path = this.use(2 * (walkMemories[at] - 1));
      this.issuedNs = later(this.issuedNs, doneNs);
      if (doneNs >= this.leaderNs) path.stalls++;
      doneNs = later(path.book(this.nowNs, 1), doneNs + path.latencyNs);
    }
    walkers?.hold(doneNs);
    return doneNs;
  }

  /** Returns when the line is there. The prefetcher has done the walk for a line that it has asked for. */
  private fetch(
    { flags, virtualLines }: Batch,
    at: number,
    source: number,
    readyNs: number,
    wholeWalkNs: number,
  ): number {
    const { prefetcher } = this;
    const walkNs = source >= FROM_MEMORY ? later(wholeWalkNs - this.includedWalkNs, 0) : wholeWalkNs;
    const loads = (flags[at] & READS) !== 0;
    const buffers = loads ? this.missBuffers : this.storeMisses;
    const stream = source === DIRECT ? undefined : prefetcher.follow(virtualLines[at]);
    const isAhead = stream !== undefined && !prefetcher.cold;
    let askedNs = isAhead ? stream.askedNs : buffers.freeFrom(readyNs + walkNs);
    let doneNs = askedNs + (source === FROM_L2 ? this.l2HitNs : this.lookUpNs);
    if (source >= FROM_MEMORY) {
      const path = this.paths[2 * (flags[at] >>> MEMORY_SHIFT)];
      if (path.lines === 0) this.open(path);
      if (isAhead) askedNs = later(askedNs, this.prefetchNs);
      if (stream !== undefined) this.prefetchNs = askedNs + prefetcher.spacing * path.latencyNs;
      this.issuedNs = later(this.issuedNs, askedNs);
      // A load that waits for its address keeps no later one from the path, so it takes its turn as if it had none to wait for.
      const turnNs = isAhead ? askedNs : buffers.freeFrom(this.nowNs + walkNs);
      doneNs = later(path.book(turnNs, 1), askedNs + path.latencyNs);
      if (loads && !isAhead && askedNs >= this.leaderNs) {
        this.leaderNs = doneNs;
        path.stalls++;
      }
    }
    doneNs = later(doneNs, readyNs + this.l1HitNs);
    // A store leaves the window before its line is there, but not before it has a buffer.
    if (!loads) this.nowNs = buffers.freeFrom(this.nowNs);
    if (!isAhead || !loads) buffers.hold(doneNs);
    if (stream !== undefined && !isAhead) stream.restart(askedNs);
    if (stream !== undefined) stream.taken(isAhead ? readyNs : askedNs);
    return doneNs;
  }
}
