import type { Message } from '../machines/component.js';
import type { Platform } from '../machines/hardware/platform.js';
import type { AllocatorFact } from '../machines/kernel/allocator/messages.js';
import type { AddressSpace } from '../machines/kernel/memory/address-space.js';
import type { Memory, Probe } from '../machines/kernel/memory/memory.js';
import type { KernelParameters } from '../machines/kernel/parameters.js';
import type { Kinded } from '../machines/kinds.js';
import type { PoolFact } from '../machines/lending/manager.js';
import type { ProcessTable } from '../machines/user/monitor/books/process-table.js';
import type { MonitorFact, MonitorSettings } from '../machines/user/monitor/context.js';
import type { ProcessFact } from '../machines/user/process/context.js';
import type { Operation } from '../machines/user/workload.js';
import type { ClusterView, ClusterWatcher } from './cluster-invariant.js';
import type { SeenBatch } from './witness/batches.js';
import type { History, Party } from './witness/history.js';
import type { Program } from './witness/program.js';
import type { Conversation } from './witness/waits.js';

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

export type Fail = (message: string) => void;

/** A fault of the scenario's has begun or ended, somewhere in the cluster; or a pin or a hold has, on this node. */
interface Disturbance {
  type: 'disturbance' | 'holdsChanged';
}

/** What parts say of themselves. A rule may hold a part to its word, but must not need it. */
export type Fact = AllocatorFact | MonitorFact | ProcessFact | PoolFact | Disturbance;

/** What the scenario has done to the network. */
export interface Network {
  /** The time by the hardware, which passes even in a proof. */
  nowNs(): number;
  /** When it last lost a packet, or -1. */
  lastLossNs(): number;
  /** No link loses anything just now. */
  isWhole(): boolean;
  /**
   * Whether the scenario reroutes, and left a way between two nodes for a packet that was sent at `sentNs`: no link has
   * lost packets by chance since, and the routes had learnt of every cut by `byNs`, which is by default now.
   */
  hadWayRound(from: number, to: number, sentNs: number, byNs?: number): boolean;
  /** Parts of the user's own lie in it, and may lose or hold back what they like. */
  readonly hasOwnParts: boolean;
}

/** All of a node. The classes that it leads to are the model's own, and change as that does. */
export interface Inspected extends NodeView {
  readonly memory: Memory;
  readonly history: History;
  /** One for each direction of each link among its parts. */
  readonly conversations: Conversation[];
  readonly settings: MonitorSettings;
  readonly kernel: KernelParameters;
  readonly pl: Platform['pl'];
  readonly network: Network;
  /** As it was built, and whether it lends and borrows on demand. */
  readonly localFrames: number;
  readonly lendsFrames: number;
  readonly isDynamic: boolean;
  /** Whether the scenario's lenders fence and scrub, and whether a manager of the user's decides for them. */
  readonly pool: { readonly isGuarded: boolean; readonly isManaged: boolean; readonly leaseNs: number | undefined };
  /** The kinds of its parts that work for other nodes' programs. */
  readonly guestKinds: ReadonlySet<string>;
  /** False under a rival system. */
  readonly hasMonitor: boolean;
  /** Its remote memory is one, and cannot be mapped. */
  readonly isSwapDevice: boolean;
  /** The longest that the scenario's timeouts let a request go with nothing to show for it. */
  patienceNs(): number;
  isDown(): boolean;
  /** The run is a proof's, in which `nowNs` stands at 0 and nothing is early or late. */
  isTimeless(): boolean;
  /** The node at a network address. */
  peer(address: number): Inspected;
  /** One value for all the nodes of this run. `make` is called once, and each later call with it gets the same value. */
  shared<Value>(make: () => Value): Value;
  /** Undefined if the monitor is a user's own, with books of its own. */
  table(): ProcessTable | undefined;
  /** The greatest delay that the scenario has put on a link. Infinity if anything may be put off for any time. */
  slowestLinkNs(): number;
}

/** What the run's result says of a node. */
export type Reported = Readonly<Record<'pagesOut' | 'pagesBack' | 'pagesPromoted', number>>;

/** Watches one node for one run. */
export interface Inspector extends Partial<Omit<Probe, 'framesChanged' | 'misstepped'>> {
  /**
   * All that it remembers from one step to the next, which a proof saves, restores and compares. It may hold plain data,
   * Maps, Sets and instances. Give `{}` if it remembers nothing.
   */
  readonly state?: object;
  /** A migration has taken a page out, or brought it home. */
  pageMoved?(move: PageMove): void;
  /** A message is about to reach one of the node's parts. */
  message?(message: Message, part: string): void;
  /** The monitor is asleep and has seen all that has happened, and the migrator is idle. */
  rested?(): void;
  /** The kernel has been made to take a step for which a frame's chart has no arrow. */
  misstepped?(words: string): void;
  /** The step has changed the frames from `first` up to `end`. */
  framesChanged?(first: number, end: number): void;
  /** Pages in a row have left frames in a row, by migration or by a copy on write. */
  frameReplaced?(space: AddressSpace, page: number, from: number, count: number): void;
  /** As `pageMoved`, with the kernel's own names, for pages in a row. */
  migrated?(space: AddressSpace, page: number, to: PageMove['to'], count: number): void;
  /** A migration has taken pages in a row to other frames, in whichever zones. */
  frameLeft?(space: AddressSpace, page: number, from: number, to: number, count: number): void;
  /** The monitor is calling the migrator. */
  batchSent?(batch: SeenBatch): void;
  /** One of the node's parts is sending a message, or is about to get one. */
  sent?(message: Message, from: Party, to: Party): void;
  arrived?(message: Message, from: Party, to: Party): void;
  /** A program has given its next operation, or has no more. */
  called?(program: Program, operation: Operation | undefined): void;
  returned?(program: Program, operation: Operation): void;
  fact?(fact: Fact): void;
  /** A part has finished reacting. `framesChanged` is called just before, when the kernel's books must be in order. */
  stepped?(part: Kinded): void;
  /** No message is on its way in the whole cluster, and no part has work that waits for a timer. */
  quiet?(): void;
  /** Nothing more can happen, or the calm at the end of the run has lasted long enough for all that can, or a proof has found a loop. */
  settled?(): void;
  /** The run is over, in calm or not. */
  ended?(reported: Reported): void;
}

/**
 * An invariant, built in or the user's own. It has `watch`, `watchCluster` or both. Each calls `judged` when it has
 * something to judge, so that a rule which never did is not taken to have held. If your function leaves the
 * parameter `judged` out, any call of a hook counts instead. If a `watchCluster` has the hook `settled`, only that counts.
 */
export interface Check {
  readonly name: string;
  /** What holds, in a sentence. */
  readonly description: string;
  /** Called for each node of each run. It sees no part outside a node: the report names those as `NOT SEEN`. */
  watch?(node: Inspected, fail: Fail, judged: () => void): Inspector;
  /** Called once for each run. */
  watchCluster?(cluster: ClusterView, fail: Fail, judged: () => void): ClusterWatcher;
  /** Of a built-in one: it is about times or totals, so a proof leaves it out. */
  readonly needsTime?: boolean;
  /** Set by farpage, if a scenario has brought it. */
  readonly isOwn?: boolean;
}
