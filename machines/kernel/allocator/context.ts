import { type ChartTypes, type Incoming, multiPort, type Outlet, optionalPort } from '../../component.js';
import type { CoreWoke, Shootdown, ShotDown } from '../../hardware/messages.js';
import type { AddressSpace } from '../memory/address-space.js';
import type { Memory } from '../memory/memory.js';
import type { FrameRange } from '../memory/zone.js';
import type { KernelParameters } from '../parameters.js';
import type {
  AllocatorFact,
  ExchangeReply,
  ExchangeStep,
  FrameFailing,
  GoFar,
  HotPlug,
  HotPlugged,
  MemoryChanged,
  MigrationStep,
  MigrationStepReply,
  Mishap,
  Observe,
  Poison,
  SplitNews,
  SplitRequest,
  SystemCall,
  SystemReply,
  Watch,
  WritebackReply,
  WritebackRequest,
} from './messages.js';
import type { LiveTask, Task, Tasks } from './tasks.js';

export const allocatorPorts = {
  process: multiPort<SystemCall, SystemReply>(),
  migrator: optionalPort<MigrationStep, MigrationStepReply>(),
  watcher: multiPort<Watch | Observe | GoFar, MemoryChanged>(),
  hotPlug: multiPort<HotPlug, HotPlugged>(),
  mishaps: optionalPort<Mishap | Poison, never>(),
  cpu: optionalPort<ShotDown | CoreWoke, Shootdown>(),
  splitter: optionalPort<SplitRequest, SplitNews>(),
  writeback: optionalPort<WritebackRequest, WritebackReply>(),
  offliner: optionalPort<never, FrameFailing>(),
  exchanger: optionalPort<ExchangeStep, ExchangeReply>(),
};

export interface AllocatorConfig {
  readonly memory: Memory;
  readonly kernel: KernelParameters;
  /** Plugged in at boot: the node's own memory, and whatever is lent to it from the start. */
  readonly bootSections: readonly FrameRange[];
}

export interface Waiter {
  /** The process, and the link of the thread that waits. */
  readonly task: Task;
  readonly link: Task['link'];
  readonly thread: number;
  readonly page: number;
}

/** A fault that has found its group at the limit. Once woken, it has room kept for it, or leave to go far. */
export interface Demand extends Waiter {
  readonly pages: number;
  readonly status: 'waiting' | 'kept' | 'far';
}

/** A request that waits for the lock of its `frames[taken]`, and holds those before it. */
export interface LockWait {
  readonly request: Extract<MigrationStep, { wait: boolean }> | { readonly type: 'lockNext'; readonly page: number };
  readonly frames: readonly number[];
  taken: number;
}

export interface AllocatorState {
  readonly memory: Memory;
  readonly tasks: Tasks;
  mappingsMade: number;
  /** Threads that touched a page under migration. */
  parked: Waiter[];
  /** Threads that found no free frame. */
  stalled: Waiter[];
  demands: readonly Demand[];
  victim: AddressSpace | undefined;
  readonly watches: Map<Outlet<MemoryChanged>, Watch>;
  someoneRelieves: boolean;
  /** By the id of the mishap that holds them. */
  readonly busyFrames: Map<number, readonly FrameRange[]>;
  /** Those whose pin for a device found a page under migration. */
  pinning: { readonly task: LiveTask; readonly buffer: string }[];
  /** Answers to the migrator or the exchanger that wait for a shootdown, each with the time at which its own work is over. */
  readonly flushing: {
    readonly answer?: MigrationStepReply | (ExchangeReply & { type: 'frozen' });
    readonly dueNs: number;
  }[];
  /** The spaces whose entries the migrator has changed since its last flush. */
  readonly unflushed: Set<AddressSpace>;
  readonly lockWaits: LockWait[];
  /** The frames that writeback has a reference to. */
  readonly writtenBack: number[];
  splitterIsAwake: boolean;
}

export type AllocatorTypes = ChartTypes<AllocatorConfig, typeof allocatorPorts, AllocatorState>;
export type AllocatorContext = AllocatorTypes['context'];

export interface AllocatorArguments {
  readonly context: AllocatorContext;
  readonly event: Incoming<typeof allocatorPorts>;
}

export const callerOf = ({ tasks, ports }: AllocatorContext): LiveTask => tasks.caller(ports.process.sender);

export function returnTo(context: AllocatorContext, task: Task, workNs: number): void {
  task.link.send({ type: 'returned' }, context.config.kernel.callNs + workNs);
}

export const report = ({ host }: AllocatorContext, fact: AllocatorFact): void => host.report(fact);

/** Marks a rare turn of events, which `check` counts as proof that it looked there. */
export const reached = (context: AllocatorContext, name: string): void => report(context, { type: 'situation', name });
