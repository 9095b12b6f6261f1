import type { Host, Outlet } from '../../../component.js';
import type { Burst, Refused, Served } from '../../bursts.js';
import type { FromCpu, Job } from '../../messages.js';
import { L2 } from '../caches/l2.js';
import { Core } from '../core.js';
import type { CpuConfig } from '../timing/timeline.js';
import { type Outstanding, Seat } from './seat.js';
import { type Run, Task } from './task.js';

/** Which thread runs on which core. Cores and caches are built when a thread first needs them. */
export class Scheduler {
  private readonly seats: Seat[] = [];
  private readonly runs = new Map<Outlet<FromCpu>, Run>();
  private readonly outstanding = new Map<number, Outstanding>();
  private runnable: Task[] = [];
  private sleeping: Task[] = [];
  private l2: L2 | undefined;
  private nextId = 0;

  constructor(
    private readonly config: CpuConfig,
    private readonly host: Host,
    private readonly cci: Outlet<Burst>,
  ) {}

  get hasFinishedQuantum(): boolean {
    return this.seats.some((seat) => seat.isFinished);
  }

  get hasBusyCore(): boolean {
    return this.seats.some(({ task }) => task !== undefined);
  }

  get nextAlarmNs(): number {
    return this.seats.reduce((first, { alarmNs }) => Math.min(first, alarmNs), Infinity);
  }

  start(process: Outlet<FromCpu>, job: Job): void {
    this.stop(process);
    if (job.threads.length === 0) {
      process.send({ type: 'finished' });
      return;
    }
    const startNs = this.host.nowNs();
    const run: Run = { job, process, startNs, tasks: [], unfinished: job.threads.length, rates: new Map() };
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
    this.runs.delete(process);
    this.runnable = this.runnable.filter((task) => task.run !== run);
    this.sleeping = this.sleeping.filter((task) => task.run !== run);
    for (const [id, { seat }] of this.outstanding) if (seat.task?.run === run) this.outstanding.delete(id);
    for (const seat of this.seats) if (seat.task?.run === run) seat.evict();
    for (const task of run.tasks) task.close();
  }

  /** False for a write-back, which is lost in silence, and for a burst whose job has been stopped. */
  isLiveRead({ id }: Refused): boolean {
    return this.outstanding.get(id)?.path.writes === false;
  }

  raiseBusError({ id, lender }: Refused): void {
    const process = this.outstanding.get(id)?.seat.task?.run.process;
    if (process === undefined) return;
    this.stop(process);
    process.send({ type: 'busError', lender });
  }

  settle(id: number, served?: Served): void {
    const burst = this.outstanding.get(id);
    this.outstanding.delete(id);
    burst?.seat.settle(burst, served);
  }

  /** Brings the cores up to the first alarm, which the chart's timer has just reached. */
  ringAlarm(): void {
    const dueNs = this.nextAlarmNs;
    for (const seat of this.seats) this.catchUp(seat, dueNs);
  }

  /** Deals with the end of each finished quantum. A thread that can go on, and may, starts its next one. */
  retire(): void {
    for (const seat of this.seats) {
      const { task } = seat;
      if (task === undefined || !seat.isFinished) continue;
      if (task.pause.kind === 'preempted' && !seat.isLeaving) this.runQuantum(seat, task);
      else {
        seat.task = undefined;
        this.park(task);
      }
    }
  }

  /** Gives free cores to runnable threads, until no quantum is left that took no time. */
  dispatch(): void {
    for (;;) {
      if (this.hasFinishedQuantum) this.retire();
      this.wake();
      const seat = this.runnable.length > 0 ? this.freeSeat(this.runnable[0].run.job) : undefined;
      if (seat !== undefined) this.runQuantum(seat, this.runnable.splice(0, 1)[0]);
      else if (!this.hasFinishedQuantum) return;
    }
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
      this.runs.delete(run.process);
      run.process.send({ type: 'finished' });
    }
  }

  private runQuantum(seat: Seat, task: Task): void {
    const others = this.runnable.length + this.seats.filter((other) => other !== seat && other.task).length;
    seat.runQuantum(task, this.host.nowNs(), others >= this.config.platform.cores, others + this.sleeping.length > 0);
    this.catchUp(seat, this.host.nowNs());
  }

  private catchUp(seat: Seat, nowNs: number): void {
    if (seat.alarmNs <= nowNs && seat.hasLinesToSend) {
      seat.sendLines(this.cci, (burst) => {
        this.outstanding.set(this.nextId, burst);
        return this.nextId++;
      });
    }
    if (seat.alarmNs <= nowNs) seat.alarmNs = Infinity;
  }

  private freeSeat(job: Job): Seat | undefined {
    const { seats, config } = this;
    const free = seats.find(({ task }) => task === undefined);
    if (free !== undefined || seats.length === config.platform.cores) return free;
    this.l2 ??= new L2(config.platform.l2, config.map.frames);
    seats.push(new Seat(seats.length, new Core(config, this.l2, job)));
    return seats.at(-1);
  }
}
