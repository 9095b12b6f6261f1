import type { Outlet } from '../../../component.js';
import { LINE_BYTES, ms, PAGE_BYTES } from '../../../units.js';
import { type Burst, flowOf, type Served } from '../../bursts.js';
import type { Counters } from '../../counters.js';
import { lastLevelOf, linesInFlight } from '../../platform.js';
import { type Core, LONGEST_REVISITING_NS } from '../core.js';
import type { Path } from '../timing/path.js';
import type { Task } from './task.js';

/** A quantum spans this many round trips, so that its two ends weigh little. */
const ROUND_TRIPS_A_QUANTUM = 500;
/** It also grows with its job's age: whatever it reacts to late is then a small part of the whole. */
const USUAL = { partOfAge: 1 / 32, longestNs: LONGEST_REVISITING_NS };
const STEADY = { partOfAge: 1 / 8, longestNs: ms(400) };
/** Each thread of a large team that skips ahead would repeat the others' messages, and tell the memory nothing new. */
const TEAM = { leastThreads: 16, partOfAge: 1, longestNs: STEADY.longestNs };
/** Which of a small job's lines the shared cache keeps depends on how the cores interleave, so they take short turns. */
const SHARING = { mostCaches: 16, partOfCache: 1 / 64, partOfMisses: 1 / 512 };
const TIME_SLICE_NS = ms(4);

export interface Outstanding {
  readonly cpu: LogicalCpu;
  readonly path: Path;
  readonly lines: number;
  readonly awaited: boolean;
  readonly isStall: boolean;
  readonly payer: Counters;
}

/** A core as the scheduler sees it: the thread on it, and what its quantum still waits for. */
export class LogicalCpu {
  task: Task | undefined;
  /** When the core's own timeline next needs the clock: to send its lines, then to end. Infinity once it has elapsed. */
  alarmNs = Infinity;
  /** The thread's time slice ends with this quantum. */
  isLeaving = false;
  private switchedNs = 0;
  private startNs = 0;
  private slowestNs = 0;
  private awaitedBursts = 0;
  private reads = 0;
  private writes = 0;

  constructor(
    readonly index: number,
    readonly core: Core,
  ) {
    core.mmu.tlb.core = index;
  }

  get isDrained(): boolean {
    return this.reads + this.writes === 0;
  }

  get hasLinesToSend(): boolean {
    return this.core.timeline.used.length > 0;
  }

  /** The timeline has elapsed, and no more lines are outstanding than the core has room for. */
  get isFinished(): boolean {
    if (this.task === undefined || this.alarmNs !== Infinity || this.awaitedBursts > 0) return false;
    if (this.core.timeline.isBlocked && this.core.timeline.stallsOut > 0) return false;
    if (this.task.pause.kind !== 'preempted' || this.isLeaving) return this.isDrained;
    return this.reads < this.window(false) && this.writes < this.window(true);
  }

  runQuantum(task: Task, nowNs: number, othersWait: boolean, othersRun: boolean): void {
    const { timeline } = this.core;
    if (task !== this.task) this.switchedNs = nowNs;
    this.task = task;
    task.lastCpu = this.index;
    this.startNs = nowNs;
    this.core.beginQuantum(task.run.job, nowNs, this.lengthNs(task, nowNs, othersWait));
    this.core.lastL1Miss = this.core.counters.l1Misses + (othersRun ? this.turnMisses(task) : Infinity);
    // A thread leaves its core only once the look-ups that it has begun there have had their time.
    const isLate = othersWait && nowNs - this.switchedNs >= TIME_SLICE_NS;
    task.execute(this.core, isLate);
    this.core.endQuantum();
    this.isLeaving = isLate && this.core.batch.isClear;
    // Many lines are spread over the quantum, and overlap it. A lone one leaves when the core gets to it.
    const isLone = timeline.used.every(({ lines }) => lines === 1);
    this.alarmNs = !this.hasLinesToSend ? timeline.nowNs : isLone ? timeline.issuedNs : nowNs;
  }

  sendLines(cci: Outlet<Burst>, register: (outstanding: Outstanding) => number): void {
    const { timeline, config } = this.core;
    const spanNs = timeline.nowNs - this.startNs;
    this.slowestNs = 0;
    for (const path of timeline.used.splice(0)) {
      const { frame, writes, lines, awaited } = path;
      const stalls = path.takeStalls();
      const isStall = lines === 1 && stalls === 1;
      if (isStall) timeline.stallsOut++;
      const counters = this.core.payerFor(path);
      const id = register({ cpu: this, path, lines, awaited, isStall, payer: counters });
      const flow = flowOf(config.map.node, this.index, writes);
      const window = this.window(writes);
      const burst = { type: 'burst', id, flow, frame, writes, lines, spanNs, window, stalls, counters } as const;
      cci.send(path.addresses === undefined ? burst : { ...burst, addresses: path.addresses }, timeline.lookUpNs);
      path.addresses = undefined;
      this.count(path, lines, Number(awaited));
      this.slowestNs = Math.max(this.slowestNs, path.latencyNs);
      path.lines = 0;
    }
    this.alarmNs = timeline.nowNs;
  }

  settle({ path, lines, awaited, isStall, payer }: Outstanding, served: Served | undefined): void {
    if (isStall) this.core.timeline.stallsOut--;
    if (served !== undefined) path.learn(served, this.core.timeline.lookUpNs);
    else path.known = true;
    this.count(path, -lines, -Number(awaited));
    if (served === undefined) return;
    const { map, pmu } = this.core.config;
    const memory = map.tierOf(path.frame);
    pmu.traffic.count(memory, path.writes, lines, path.latencyNs);
    payer.traffic.count(memory, path.writes, lines, path.latencyNs);
  }

  /** The quantum has finished. */
  noteSlack(nowNs: number): void {
    const { timeline } = this.core;
    if (nowNs > this.startNs) timeline.slack = Math.max(nowNs - timeline.nowNs, 0) / (nowNs - this.startNs);
  }

  /** Takes the thread off in the middle of its quantum. */
  evict(): void {
    const { timeline } = this.core;
    for (const path of timeline.used.splice(0)) path.lines = 0;
    timeline.abandon();
    this.core.batch.clear();
    this.task = undefined;
    this.alarmNs = Infinity;
    this.awaitedBursts = 0;
    this.reads = 0;
    this.writes = 0;
  }

  private window(writes: boolean): number {
    return linesInFlight(this.core.config.platform, writes);
  }

  private lengthNs(task: Task, nowNs: number, othersWait: boolean): number {
    const isInTeam = task.hasSkipped && task.run.tasks.length >= TEAM.leastThreads;
    const { partOfAge, longestNs } = isInTeam ? TEAM : task.isSteady ? STEADY : USUAL;
    const roundTripNs = Math.max(this.slowestNs, this.core.timeline.localLatencyNs, 1);
    const leastNs = Math.min(ROUND_TRIPS_A_QUANTUM * roundTripNs, TIME_SLICE_NS);
    const agedNs = Math.min(partOfAge * (nowNs - task.run.startNs), this.core.longestQuantumNs);
    return Math.min(Math.max(leastNs, agedNs), othersWait ? TIME_SLICE_NS : longestNs);
  }

  private turnMisses({ run: { job } }: Task): number {
    const { sizeBytes } = lastLevelOf(this.core.config.platform);
    if (job.space.residentPages * PAGE_BYTES > SHARING.mostCaches * sizeBytes) return Infinity;
    return Math.max((SHARING.partOfCache * sizeBytes) / LINE_BYTES, SHARING.partOfMisses * job.counters.l1Misses);
  }

  private count(path: Path, lines: number, awaited: number): void {
    if (path.writes) this.writes += lines;
    else this.reads += lines;
    this.awaitedBursts += awaited;
  }
}
