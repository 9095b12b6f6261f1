import type { Outlet } from '../../component.js';
import type { Accesses, Thread, Wait } from '../accesses.js';
import type { FromCpu, Job } from '../messages.js';
import type { Core, Fault } from './core.js';
import { ListRunner } from './list-runner.js';
import { SweepRunner } from './sweep-runner.js';

/** A job on the cpu. */
export interface Run {
  readonly job: Job;
  readonly process: Outlet<FromCpu>;
  readonly startNs: number;
  readonly tasks: Task[];
  unfinished: number;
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
  private current: Accesses | undefined;
  private readonly sweeps = new SweepRunner();
  private readonly lists = new ListRunner();

  constructor(
    readonly run: Run,
    readonly index: number,
    thread: Thread,
  ) {
    this.items = thread[Symbol.iterator]();
  }

  /** Runs on until the core's quantum is over. */
  execute(core: Core): void {
    const stop = this.current?.kind === 'sweep' && !this.sweeps.revalidate(core) ? PREEMPTED : this.proceed(core);
    this.pause = core.fault === undefined ? stop : { kind: 'fault', ...core.fault };
  }

  /** Lets a thread that will not be run to its end release what it holds. */
  close(): void {
    this.items.return?.();
  }

  private proceed(core: Core): Pause {
    for (;;) {
      const item = this.current ?? this.next(core);
      if (item === undefined) return ENDED;
      if (item.kind === 'wait') return item;
      this.current = item;
      if (!(item.kind === 'sweep' ? this.sweeps.run(core) : this.lists.run(item, core))) return PREEMPTED;
      this.current = undefined;
      if (core.timeline.isOver) return PREEMPTED;
    }
  }

  private next(core: Core): Accesses | undefined {
    const { done, value } = this.items.next();
    if (done) return undefined;
    if (value.kind === 'sweep') this.sweeps.load(value, core);
    else if (value.kind === 'list') this.lists.load(value, core);
    return value;
  }
}
