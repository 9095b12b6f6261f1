import type { Message } from '../machines/component.js';
import type { AllocatorFact } from '../machines/kernel/allocator/messages.js';
import type { AddressSpace } from '../machines/kernel/memory/address-space.js';
import type { Memory, Probe } from '../machines/kernel/memory/memory.js';
import type { KernelParameters } from '../machines/kernel/parameters.js';
import type { MonitorFact, MonitorSettings } from '../machines/user/monitor/context.js';
import type { ProcessTable } from '../machines/user/monitor/process-table.js';
import type { ProcessFact } from '../machines/user/process/context.js';
import type { History } from './history.js';

export interface NodeView {
  readonly name: string;
  nowNs(): number;
  /** Free local memory, as a fraction of all local memory. */
  freeShare(): number;
  /** The processes that are alive. */
  processes(): { readonly name: string; readonly priority: number; readonly remotePages: number }[];
}

export interface PageMove {
  readonly process: string;
  readonly priority: number;
  readonly buffer: string;
  /** Counted from the start of the buffer. */
  readonly page: number;
  readonly to: 'local' | 'remote';
}

/** Watches one node for one run. It keeps whatever history it needs. */
export interface Watcher {
  /** A migration has taken a page out, or brought it home. */
  pageMoved?(move: PageMove): void;
  /** A message is about to reach one of the node's parts. */
  message?(message: Message, part: string): void;
  /** The monitor is asleep and has seen all that has happened, and the migrator is idle. */
  rested?(): void;
}

export type Fail = (message: string) => void;

export interface Invariant {
  readonly name: string;
  /** What holds, in a sentence. */
  readonly description: string;
  watch(node: NodeView, fail: Fail): Watcher;
}

/** A fault of the scenario's has begun or ended, somewhere in the cluster. */
export interface Disturbance {
  type: 'disturbance';
}

export type Fact = AllocatorFact | MonitorFact | ProcessFact | Disturbance;

/** A node as the built-in invariants see it, which is more than the public API promises to keep. */
export interface Inspected extends NodeView {
  readonly memory: Memory;
  readonly history: History;
  readonly settings: MonitorSettings;
  readonly kernel: KernelParameters;
  /** History that spans the cluster: what `make` gave the first node of this run that asked. */
  shared<Value>(make: () => Value): Value;
  /** Undefined if the monitor is a user's own, with books of its own. */
  table(): ProcessTable | undefined;
  /** The greatest delay that the scenario has put on a link. */
  slowestLinkNs(): number;
}

export interface Inspector extends Watcher, Partial<Probe> {
  /** As `pageMoved`, with the kernel's own names. */
  migrated?(space: AddressSpace, page: number, to: PageMove['to']): void;
  fact?(fact: Fact): void;
  /** A part has finished reacting. `frameChanged` is called just before, when the kernel's books must be in order. */
  stepped?(kind: string): void;
  /** Nothing more can happen, ever. */
  stalled?(): void;
}

export interface Check extends Pick<Invariant, 'name' | 'description'> {
  watch(node: Inspected, fail: Fail): Inspector;
}
