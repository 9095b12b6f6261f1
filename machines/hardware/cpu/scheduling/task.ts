import type { Outlet } from '../../../component.js';
import type { Accesses, AccessList, Spin, Sweep, Thread, Wait } from '../../accesses.js';
import type { FromCpu, Job } from '../../messages.js';
import { ListRunner } from '../accesses/list-runner.js';
import { SweepRunner } from '../accesses/sweep-runner.js';
import { VisitRunner, type Visits } from '../accesses/visit-runner.js';
import { LONGEST_BATCH_NS } from '../batch.js';
import type { Core, Fault } from '../core.js';
import type { Estimate } from '../skipping/estimate.js';
import type { Toucher } from '../skipping/extents.js';
import { Sampler } from '../skipping/sampler.js';

/** A job on the cpu. */
export interface Run {
  readonly job: Job;
  readonly process: Outlet<FromCpu>;
  readonly startNs: number;
  readonly tasks: Task[];
  unfinished: number;
  /** What its threads have learnt of their intervals' costs. */
  readonly estimates: Map<string, Estimate>;
  readonly toucher: Toucher;
}

/** Why a quantum ended. */
export type Pause = { readonly kind: 'preempted' | 'ended' } | ({ readonly kind: 'fault' } & Fault) | Wait;

const PREEMPTED: Pause = { kind: 'preempted' };
const ENDED = { kind: 'ended' } as const;
const INTERVAL_END = { kind: 'intervalEnd' } as const;
type Item = Accesses | Visits | typeof ENDED | typeof INTERVAL_END;

/** Unlike an array's own iterator, this keeps its place where a proof can save it. */
class Listed implements Iterator<Accesses> {
  private taken = 0;

  constructor(private readonly items: readonly Accesses[]) {}

  next(): IteratorResult<Accesses> {
    return this.taken < this.items.length ? { value: this.items[this.taken++] } : { done: true, value: undefined };
  }
}

/** A thread, and how far it has got. */
export class Task {
  pause: Pause = PREEMPTED;
  /** Its page fault has been reported, and not yet dealt with. */
  faulted = false;
  /** The number of the core that it last ran on. */
  lastCpu = -1;
  private readonly items: Iterator<Accesses>;
  private current: Sweep | AccessList | undefined;
  /** The item after the batch. */
  private held: Exclude<Item, Sweep | AccessList> | undefined;
  private readonly sampler: Sampler;
  private readonly sweeps = new SweepRunner();
  private readonly lists = new ListRunner();
  private visits: VisitRunner | undefined;

  constructor(
    readonly run: Run,
    readonly index: number,
    thread: Thread,
  ) {
    this.items = Array.isArray(thread) ? new Listed(thread) : thread[Symbol.iterator]();
    this.sampler = new Sampler(run.estimates, run.toucher, run.startNs);
  }

  /** It goes through its pages once, in order, so a long quantum hides nothing of how it uses them. */
  get isSteady(): boolean {
    return this.isSkipping || (this.current?.kind === 'sweep' && (this.sweeps.isSteady || this.sweeps.isLeaping));
  }

  /** Its latest interval. */
  get hasSkipped(): boolean {
    return this.sampler.isSkipping;
  }

  private get isSkipping(): boolean {
    return this.sampler.isActive && this.sampler.isSkipping;
  }

  /** Runs on until the core's quantum is over, or only to the end of the core's batch. */
  execute(core: Core, batchOnly: boolean): void {
    this.sampler.resumeMeter(core);
    this.sweeps.forgetTranslations();
    this.pause = this.proceed(core, batchOnly);
    if (this.pause.kind !== 'preempted' || batchOnly) core.timeline.finishLoads();
    this.sampler.pauseMeter(core);
  }

  /** Lets a thread that will not be run to its end release what it holds. */
  close(): void {
    this.items.return?.();
  }

  private proceed(core: Core, batchOnly: boolean): Pause {
    while (core.drain() && !batchOnly && !core.timeline.isOver) {
      if (core.fault !== undefined) return { kind: 'fault', ...core.fault };
      if (this.isSkipping) this.sampler.skip(core);
      else if (this.current !== undefined || this.held === undefined) this.fill(core);
      else {
        const { held } = this;
        this.held = undefined;
        if (held.kind === 'stretch') this.sampler.begin(held, core);
        else if (held.kind === 'intervalEnd') this.sampler.end(core);
        else if (held.kind === 'spin') this.spin(held, core);
        else if (held.kind === 'visits') this.visit(held, core);
        else return held;
      }
    }
    return PREEMPTED;
  }

  private spin(spin: Spin, { timeline }: Core): void {
    timeline.nowNs = Math.max(timeline.nowNs, Math.min(spin.untilNs, timeline.deadlineNs));
    if (timeline.nowNs < spin.untilNs) this.held = spin;
  }

  private visit(visits: Visits, core: Core): void {
    this.visits ??= new VisitRunner();
    if (!this.visits.run(visits, core)) this.held = visits;
  }

  /** Fills the core's batch, as far as the first item that needs the timeline to be up to date. */
  private fill(core: Core): void {
    while (core.fault === undefined && core.batch.totalWorkNs < LONGEST_BATCH_NS) {
      const item = this.current ?? this.next(core);
      if (item.kind !== 'sweep' && item.kind !== 'list') {
        this.held = item;
        return;
      }
      this.current = item;
      if (!core.keepsPace(item.kind === 'list' ? item.pace : undefined)) return;
      if (!(item.kind === 'sweep' ? this.sweeps.fill(core) : this.lists.fill(item, core))) return;
      this.current = undefined;
      core.revisits();
    }
  }

  private next(core: Core): Item {
    const { done, value } = (this.sampler.accesses ?? this.items).next();
    if (done) return this.sampler.accesses === undefined ? ENDED : INTERVAL_END;
    if (value.kind === 'sweep') this.sweeps.load(value, core);
    else if (value.kind === 'list') this.lists.restart();
    return value;
  }
}
