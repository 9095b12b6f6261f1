import type { Outlet } from '../../component.js';
import type { Accesses, AccessList, Sweep, Thread, Wait } from '../accesses.js';
import type { FromCpu, Job } from '../messages.js';
import type { Core, Fault } from './core.js';
import { ListRunner } from './list-runner.js';
import type { Rate } from './rate.js';
import { StretchRunner } from './stretch-runner.js';
import { SweepRunner } from './sweep-runner.js';

/** A job on the cpu. */
export interface Run {
  readonly job: Job;
  readonly process: Outlet<FromCpu>;
  readonly startNs: number;
  readonly tasks: Task[];
  unfinished: number;
  /** What its threads have learnt of their stretches' costs. */
  readonly rates: Map<string, Rate>;
}

/** Why a quantum ended. */
export type Pause = { readonly kind: 'preempted' | 'ended' } | ({ readonly kind: 'fault' } & Fault) | Wait;

export const PREEMPTED: Pause = { kind: 'preempted' };
const ENDED: Pause = { kind: 'ended' };

/** A thread, and how far it has got. */
export class Task {
  pause: Pause = PREEMPTED;
  /** Its page fault has been reported, and not yet dealt with. */
  faulted = false;
  private readonly items: Iterator<Accesses>;
  private current: Sweep | AccessList | undefined;
  private readonly stretches: StretchRunner;
  private readonly sweeps = new SweepRunner();
  private readonly lists = new ListRunner();

  constructor(
    readonly run: Run,
    readonly index: number,
    thread: Thread,
  ) {
    this.items = thread[Symbol.iterator]();
    this.stretches = new StretchRunner(run.rates);
  }

  get isSkipping(): boolean {
    return this.stretches.isActive && this.stretches.isSkipping;
  }

  /** Runs on until the core's quantum is over. */
  execute(core: Core): void {
    this.stretches.resumeMeter(core);
    const stop = this.current?.kind === 'sweep' && !this.sweeps.revalidate(core) ? PREEMPTED : this.proceed(core);
    this.stretches.pauseMeter(core);
    this.pause = core.fault === undefined ? stop : { kind: 'fault', ...core.fault };
  }

  /** Lets a thread that will not be run to its end release what it holds. */
  close(): void {
    this.items.return?.();
  }

  private proceed(core: Core): Pause {
    do {
      const { current } = this;
      if (current !== undefined) {
        if (!(current.kind === 'sweep' ? this.sweeps.run(core) : this.lists.run(current, core))) break;
        this.current = undefined;
      } else if (this.isSkipping) this.stretches.skip(core);
      else {
        const item = this.stretches.nextSweep(core) ?? this.next();
        if (item === undefined) return ENDED;
        if (item.kind === 'wait') return item;
        if (item.kind === 'sweep') this.sweeps.load(item, core);
        else if (item.kind === 'list') this.lists.load(item, core);
        else this.stretches.begin(item, core);
        this.current = item.kind === 'stretch' ? undefined : item;
      }
    } while (!core.timeline.isOver || this.current !== undefined);
    return PREEMPTED;
  }

  private next(): Accesses | undefined {
    const { done, value } = this.items.next();
    return done ? undefined : value;
  }
}
