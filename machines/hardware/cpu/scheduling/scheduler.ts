import type { Host, Outlet } from '../../../component.js';
import type { Burst, Refused, Served } from '../../bursts.js';
import type { FromCpu, Job, Shootdown } from '../../messages.js';
import { lastLevelOf, walksCaches } from '../../platform.js';
import { LineNumbers } from '../caches/line-numbers.js';
import { SharedCache } from '../caches/shared-cache.js';
import { Core } from '../core.js';
import { Toucher } from '../skipping/extents.js';
import type { CpuConfig } from '../timing/timeline.js';
import type { Tlb } from '../translation/tlb.js';
import { LogicalCpu, type Outstanding } from './logical-cpu.js';
import { type Run, Task } from './task.js';

/** Interrupts are sent one after another, each in this share of the time that its handler takes. */
const SENDING_SHARE = 1 / 8;

/** Which thread runs on which core. Cores and caches are built when a thread first needs them. */
export class Scheduler {
  private readonly cpus: LogicalCpu[] = [];
  private readonly runs = new Map<Outlet<FromCpu>, Run>();
  private readonly outstanding = new Map<number, Outstanding>();
  private runnable: Task[] = [];
  private sleeping: Task[] = [];
  private readonly sharedCaches: SharedCache[] = [];
  private readonly toucher = new Toucher();
  private nextId = 0;

  constructor(
    private readonly config: CpuConfig,
    private readonly host: Host,
    private readonly cci: Outlet<Burst>,
  ) {}

  get hasFinishedQuantum(): boolean {
    return this.cpus.some((cpu) => cpu.isFinished);
  }

  get hasBusyCore(): boolean {
    return this.cpus.some(({ task }) => task !== undefined);
  }

  get nextAlarmNs(): number {
    return this.cpus.reduce((first, { alarmNs }) => Math.min(first, alarmNs), Infinity);
  }

  /** Builds so many cores now, or all if there are fewer, with a job that none will run. Returns their TLBs. */
  buildCores(most: number, idle: Job): Tlb[] {
    while (this.cpus.length < Math.min(most, this.config.platform.cores)) this.addCpu(idle);
    return this.cpus.map(({ core }) => core.mmu.tlb);
  }

  start(process: Outlet<FromCpu>, job: Job): void {
    this.stop(process);
    if (job.threads.length === 0) {
      process.send({ type: 'finished' });
      return;
    }
    const startNs = this.host.nowNs();
    // What the kernel did before now, it did on a core that was idle.
    if (!this.hasBusyCore) this.config.pmu.takeKernelWork(startNs);
    const run: Run = {
      job,
      process,
      startNs,
      tasks: [],
      unfinished: job.threads.length,
      estimates: new Map(),
      toucher: this.toucher,
    };
    run.tasks.push(...job.threads.map((thread, index) => new Task(run, index, thread)));
    this.runs.set(process, run);
    this.runnable.push(...run.tasks);
  }

  resume(process: Outlet<FromCpu>, thread: number): void {
    const task = this.runs.get(process)?.tasks[thread];
    if (!task?.faulted) return;
    task.faulted = false;
    this.runnable.push(task);
  }

  stop(process: Outlet<FromCpu>): void {
    const run = this.runs.get(process);
    if (run === undefined) return;
    this.forget(run);
    this.runnable = this.runnable.filter((task) => task.run !== run);
    this.sleeping = this.sleeping.filter((task) => task.run !== run);
    for (const [id, { cpu }] of this.outstanding) if (cpu.task?.run === run) this.outstanding.delete(id);
    for (const cpu of this.cpus) if (cpu.task?.run === run) cpu.evict();
    for (const task of run.tasks) task.close();
  }

  /** Interrupts each core that has run one of the spaces. Returns the time until the last has answered. */
  shootDown({ spaces, handlerNs }: Shootdown): number {
    const interrupted = this.cpus.filter(({ core }) => spaces.some(({ tlbs }) => tlbs.has(core.mmu.tlb)));
    for (const { core, task } of interrupted) if (task !== undefined) core.mmu.tlb.interruptedNs += handlerNs;
    for (const space of spaces) space.flush();
    return handlerNs * (1 + SENDING_SHARE * interrupted.length);
  }

  /** False for a write-back, which is lost in silence, and for a burst whose job has been stopped. */
  isLiveRead({ id }: Refused): boolean {
    return this.outstanding.get(id)?.path.writes === false;
  }

  raiseBusError({ id, lender }: Refused): void {
    const process = this.outstanding.get(id)?.cpu.task?.run.process;
    if (process === undefined) return;
    this.stop(process);
    process.send({ type: 'busError', lender });
  }

  settle(id: number, served?: Served): void {
    const burst = this.outstanding.get(id);
    this.outstanding.delete(id);
    burst?.cpu.settle(burst, served);
  }

  /** Brings the cores up to the first alarm, which the chart's timer has just reached. */
  ringAlarm(): void {
    const dueNs = this.nextAlarmNs;
    for (const cpu of this.cpus) this.catchUp(cpu, dueNs);
  }

  /** Deals with the end of each finished quantum. A thread that can go on, and may, starts its next one. */
  retire(): void {
    for (const cpu of this.cpus) {
      const { task } = cpu;
      if (task === undefined || !cpu.isFinished) continue;
      cpu.noteSlack(this.host.nowNs());
      if (task.pause.kind === 'preempted' && !cpu.isLeaving) this.runQuantum(cpu, task);
      else {
        cpu.task = undefined;
        this.park(task);
      }
    }
  }

  /** Gives free cores to runnable threads, until no quantum is left that took no time. */
  dispatch(): void {
    for (;;) {
      if (this.hasFinishedQuantum) this.retire();
      this.wake();
      const cpu = this.runnable.length > 0 ? this.freeCpu(this.runnable[0]) : undefined;
      if (cpu !== undefined) this.runQuantum(cpu, this.runnable.splice(0, 1)[0]);
      else if (!this.hasFinishedQuantum) return;
    }
  }

  private forget({ process, job }: Run): void {
    this.runs.delete(process);
    this.config.pmu.activity?.end(job.space.id, this.host.nowNs());
  }

  private wake(): void {
    if (this.sleeping.length === 0) return;
    const asleep: Task[] = [];
    for (const task of this.sleeping) {
      const waits = task.pause.kind === 'wait' && task.pause.until?.() === false;
      (waits ? asleep : this.runnable).push(task);
    }
    this.sleeping = asleep;
  }

  private park(task: Task): void {
    const { pause, run } = task;
    if (pause.kind === 'preempted') this.runnable.push(task);
    else if (pause.kind === 'wait') this.sleeping.push(task);
    else if (pause.kind === 'fault') {
      task.faulted = true;
      run.process.send({ type: 'pageFault', thread: task.index, page: pause.page, writes: pause.writes });
    } else if (--run.unfinished === 0) {
      this.forget(run);
      run.process.send({ type: 'finished' });
    }
  }

  private runQuantum(cpu: LogicalCpu, task: Task): void {
    const others = this.runnable.length + this.cpus.filter((other) => other !== cpu && other.task).length;
    const { platform, pmu } = this.config;
    const kernelWorkNs = pmu.takeKernelWork(this.host.nowNs());
    // The kernel takes an idle core if there is one.
    if (platform.pageMoves && others + 1 >= platform.cores) cpu.core.mmu.tlb.interruptedNs += kernelWorkNs;
    cpu.runQuantum(task, this.host.nowNs(), others >= platform.cores, others + this.sleeping.length > 0);
    this.catchUp(cpu, this.host.nowNs());
  }

  private catchUp(cpu: LogicalCpu, nowNs: number): void {
    if (cpu.alarmNs <= nowNs && cpu.hasLinesToSend) {
      cpu.sendLines(this.cci, (burst) => {
        this.outstanding.set(this.nextId, burst);
        return this.nextId++;
      });
    }
    if (cpu.alarmNs <= nowNs) cpu.alarmNs = Infinity;
  }

  private freeCpu({ run: { job }, lastCpu }: Task): LogicalCpu | undefined {
    const { cpus, config } = this;
    const wanted = job.core === undefined ? -1 : job.core % config.platform.cores;
    while (cpus.length <= wanted) this.addCpu(job);
    if (wanted >= 0 && cpus[wanted].task === undefined) return cpus[wanted];
    // A thread goes back to the L2 that holds its lines.
    if (config.platform.l3 && lastCpu >= 0 && cpus[lastCpu].task === undefined) return cpus[lastCpu];
    const free = cpus.find(({ task }) => task === undefined);
    if (free !== undefined || cpus.length === config.platform.cores) return free;
    return this.addCpu(job);
  }

  private addCpu(job: Job): LogicalCpu {
    const { cpus, config } = this;
    cpus.push(new LogicalCpu(cpus.length, new Core(config, this.sharedCacheOf(cpus.length), job)));
    return cpus[cpus.length - 1];
  }

  private sharedCacheOf(core: number): SharedCache {
    const { sharedCaches, config } = this;
    const { platform, map } = config;
    const group = platform.l3 ? Math.floor(core / platform.l3.cores) : 0;
    sharedCaches[group] ??= new SharedCache(
      lastLevelOf(platform),
      sharedCaches[0]?.numbers ?? new LineNumbers(map.frames, walksCaches(platform)),
    );
    return sharedCaches[group];
  }
}
