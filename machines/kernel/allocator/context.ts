import { type ChartTypes, type Incoming, multiPort, type Outlet, optionalPort } from '../../component.js';
import type { AddressSpace } from '../memory/address-space.js';
import type { Memory } from '../memory/memory.js';
import type { FrameRange } from '../memory/zone.js';
import type { KernelParameters } from '../parameters.js';
import type {
  AllocatorFact,
  HotPlug,
  HotPlugged,
  MemoryChanged,
  MigrationStep,
  MigrationStepReply,
  Mishap,
  SystemCall,
  SystemReply,
  Watch,
} from './messages.js';
import type { Task, Tasks } from './tasks.js';

export const allocatorPorts = {
  process: multiPort<SystemCall, SystemReply>(),
  migrator: optionalPort<MigrationStep, MigrationStepReply>(),
  watcher: multiPort<Watch, MemoryChanged>(),
  hotPlug: multiPort<HotPlug, HotPlugged>(),
  mishaps: optionalPort<Mishap, never>(),
};

export interface AllocatorConfig {
  readonly memory: Memory;
  readonly kernel: KernelParameters;
  /** Plugged in at boot: the node's own memory, and whatever is lent to it from the start. */
  readonly bootSections: readonly FrameRange[];
}

export interface Waiter {
  readonly task: Task;
  readonly thread: number;
  readonly page: number;
}

export interface AllocatorState {
  readonly memory: Memory;
  readonly tasks: Tasks;
  mappingsMade: number;
  /** Threads that touched a page under migration. */
  parked: Waiter[];
  /** Threads that found no free frame. */
  stalled: Waiter[];
  victim: AddressSpace | undefined;
  readonly watches: Map<Outlet<MemoryChanged>, Watch>;
  someoneRelieves: boolean;
  /** By the id of the mishap that holds them. */
  readonly busyFrames: Map<number, number[]>;
}

export type AllocatorTypes = ChartTypes<AllocatorConfig, typeof allocatorPorts, AllocatorState>;
export type AllocatorContext = AllocatorTypes['context'];

export interface AllocatorArguments {
  readonly context: AllocatorContext;
  readonly event: Incoming<typeof allocatorPorts>;
}

export const report = ({ host }: AllocatorContext, fact: AllocatorFact): void => host.report(fact);

/** Marks a rare turn of events, which `check` counts as proof that it looked there. */
export const reached = (context: AllocatorContext, name: string): void => report(context, { type: 'situation', name });
