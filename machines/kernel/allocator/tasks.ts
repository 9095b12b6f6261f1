import type { Outlet } from '../../component.js';
import type { Extent } from '../memory/address-space.js';
import { AddressSpace } from '../memory/address-space.js';
import type { GroupLimits } from '../memory/group.js';
import type { Memory } from '../memory/memory.js';
import type { SystemReply } from './messages.js';

/** What the kernel keeps for a thread, from its `spawn` to its `exit`. */
export interface Task {
  readonly name: string;
  readonly priority: number;
  readonly parent: string | undefined;
  readonly weights?: readonly number[];
  readonly tableTier?: number;
  readonly group?: GroupLimits;
  readonly link: Outlet<SystemReply>;
  /** Undefined for a child that has not been forked yet. */
  space: AddressSpace | undefined;
  /** The frames pinned for each buffer. */
  readonly pins: Map<string, readonly Extent[]>;
  /** Of the buffers that are pinned for a device, the frames that it was given. */
  readonly devicePins: Map<string, readonly Extent[]>;
  /** The first thread of its process, whose space and pins it shares. Undefined for that one. */
  leader?: Task;
  /** The thread whose end it waits for. */
  joins?: string;
  /** Of a first thread: the process has been killed. */
  isDying?: true;
  /** A first thread stays on after its `exit`, until the others have gone. */
  hasExited?: true;
}

export type LiveTask = Task & { space: AddressSpace };

const isLive = (task: Task): task is LiveTask => task.space !== undefined;

export class Tasks {
  /** For each thread that is to start, its leader. */
  readonly cloned = new Map<string, string>();
  private tasks: Task[] = [];
  private readonly departed = new Set<string>();
  private lastPid = 0;
  private spacesMade = 0;
  /** Whether the latest PID had been given before. */
  pidsHaveWrapped = false;

  constructor(
    private readonly memory: Memory,
    private readonly pidLimit: number,
  ) {}

  get live(): LiveTask[] {
    return this.tasks.filter(isLive);
  }

  add(task: Task): void {
    this.tasks.push(task);
  }

  named(name: string | undefined): Task | undefined {
    return this.tasks.find((task) => task.name === name);
  }

  at(link: Outlet<SystemReply>): Task | undefined {
    return this.tasks.find((task) => task.link === link);
  }

  caller(link: Outlet<SystemReply>): LiveTask {
    const task = this.at(link);
    if (task === undefined || !isLive(task)) throw new Error('a process called the kernel before it had started');
    return task;
  }

  hasDeparted(name: string | undefined): boolean {
    return name !== undefined && this.departed.has(name);
  }

  unforkedChildrenOf(name: string): Task[] {
    return this.tasks.filter((task) => task.parent === name && !isLive(task));
  }

  giveSpace(task: Task): AddressSpace {
    const identity = { name: task.name, pid: this.nextPid(), priority: task.priority };
    task.space = new AddressSpace(++this.spacesMade, identity, this.memory);
    task.space.interleave = task.weights?.flatMap((weight, tier) => Array<number>(weight).fill(tier));
    task.space.tableTier = task.tableTier;
    task.space.group = task.group && this.memory.groupFor(task.group);
    this.memory.spaces.set(identity.pid, task.space);
    return task.space;
  }

  remove(name: string): void {
    const { space, leader } = this.named(name) ?? {};
    this.cloned.delete(name);
    if (space !== undefined && leader === undefined) this.memory.spaces.delete(space.identity.pid);
    this.tasks = this.tasks.filter((task) => task.name !== name);
    this.departed.add(name);
  }

  /** The next free number after the last, wrapping at the limit. It passes the limit only if all are in use. */
  private nextPid(): number {
    const limit = Math.max(this.pidLimit, this.memory.spaces.size + 1);
    do {
      this.pidsHaveWrapped ||= this.lastPid >= limit;
      this.lastPid = this.lastPid >= limit ? 1 : this.lastPid + 1;
    } while (this.memory.spaces.has(this.lastPid));
    return this.lastPid;
  }
}
