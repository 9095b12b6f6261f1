import { type ChartTypes, type Incoming, multiPort, type Outlet, optionalPort, port } from '../../component.js';
import type { Direction, GoFar, MemoryChanged, Observe, Sleep, Watch } from '../../kernel/allocator/messages.js';
import type { GroupView } from '../../kernel/memory/group.js';
import type { Proc } from '../../kernel/memory/proc.js';
import type { Exchange, Migrate, Migrated } from '../../kernel/migrator/messages.js';
import type { KernelParameters } from '../../kernel/parameters.js';
import type { RoomAnswer, RoomRequest } from '../../lending/messages.js';
import { RunSet } from '../../runs/run-set.js';
import type { LibraryCall, MonitorNotice, Registered } from '../fifo.js';
import type { PagePolicy } from '../policies/page-policies.js';
import type { SelectionRule } from '../policies/selection-rules.js';
import type { TieringPolicy } from '../policies/tiering/policy.js';
import { type ProcessRecord, ProcessTable } from './books/process-table.js';
import { Nap } from './nap.js';
import type { Tiering } from './tiering/tiering.js';

/** Each port's types are what the monitor gets, in any state, and then what it sends. */
export const monitorPorts = {
  /** It has a link for each process. */
  fifo: multiPort<LibraryCall | Registered, MonitorNotice>(),
  /** Give each `migrate` a `claim` of whose pages the frames are. */
  migrator: port<Migrated, Migrate>(),
  /** Linked under `kernel.exchange`. It takes a promotion that names the pages which it displaces. */
  exchanger: optionalPort<Migrated, Exchange>(),
  /** Each `watch` is answered once. */
  allocator: port<MemoryChanged, Watch | Observe | GoFar>(),
  /**
   * Linked when lending is dynamic. If it is `connected`, send `wantRoom` when the migration zone is full, and
   * `spareRoom` when memory is plentiful and a section is empty. `vacancy` follows a refusal when there is room again.
   */
  borrower: optionalPort<RoomAnswer, RoomRequest>(),
  /**
   * On `restart`, forget the books, and send `registerAgain` on each of `fifo.links`. A call to the migrator is still
   * answered.
   */
  signals: optionalPort<{ type: 'restart' }, never>(),
};

export interface MonitorSettings {
  readonly select: SelectionRule;
  /** The scenario has said which, and has not left it to the default. */
  readonly isSelectChosen?: boolean;
  /** Under a tiering policy, this has only its name. */
  readonly pages: PagePolicy;
  readonly tiering?: TieringPolicy;
  readonly idleAfterNs: number;
  readonly transparent: boolean;
  /** Free local memory, as fractions of all local memory. */
  readonly migrateBelow: number;
  readonly returnAbove: number;
}

export interface MonitorConfig extends MonitorSettings {
  readonly proc: Proc;
  readonly kernel: KernelParameters;
}

export type Reason = 'lock' | 'placement' | 'pressure' | 'return' | 'promotion' | 'policy' | 'limit';

/** Pages of one process, each with its frame and the id of its mapping. */
export interface PageList {
  readonly pages: number[];
  readonly frames: number[];
  readonly mappings: number[];
}

export interface Batch extends PageList {
  readonly record: ProcessRecord;
  readonly reason: Reason;
  readonly direction: Direction;
  readonly tier?: number;
  /** For an exchange: the local page that each trades frames with. */
  readonly victims?: PageList & { readonly record: ProcessRecord };
}

export interface Letter {
  readonly call: LibraryCall;
  readonly caller: Outlet<MonitorNotice>;
}

export interface MonitorState {
  readonly proc: Proc;
  readonly table: ProcessTable;
  readonly fifo: Letter[];
  batch: Batch | undefined;
  sleep: Sleep;
  /** The duties that have found nothing to move since the FIFO was last read. */
  readonly exhausted: Set<Reason | 'sections' | `group ${string}`>;
  /** Frames that the migrator would not move. They are tried again when the kernel's revision changes. */
  readonly refused: RunSet;
  /** The same for exchanges. The victim may have been to blame, so these may still move by themselves. */
  readonly unexchanged: RunSet;
  revision: number;
  lendersRefused: boolean;
  /** A promotion that dipped below the threshold is paid for with as many pages, not with a whole batch. */
  debt: { readonly record: ProcessRecord; readonly pages: number } | undefined;
  /** Its group has just given pages to make room for its hot ones, so no others may come home first. */
  promoting?: ProcessRecord;
  /** As /proc had it at the last sample. */
  remoteUses: number;
  nextSampleNs: number;
  pagesPromoted: number;
  tiering: Tiering | undefined;
  /** What the selection rule has declared as its `state`. */
  readonly ruleState?: unknown;
  /** The time that its calls to the migrator have taken, and when the latest began. */
  migratingNs: number;
  calledNs: number;
  /** Processes that have yet to answer `registerAgain`. */
  unanswered: number;
  /** The place that the published selection has reached. */
  readonly cursor: { priority: number; thresholdPages: number };
}

export type MonitorFact =
  | { type: 'fifoRead'; call: LibraryCall }
  | { type: 'policyAsked'; asked: readonly { space: number; page: number; tier: number }[] }
  | { type: 'batchChosen'; batch: Batch }
  | { type: 'lockServed'; space: number; mapping: number; call: number }
  | { type: 'situation'; name: string };

export type MonitorTypes = ChartTypes<MonitorConfig, typeof monitorPorts, MonitorState>;
export type MonitorContext = MonitorTypes['context'];

export interface MonitorArguments {
  readonly context: MonitorContext;
  readonly event: Incoming<typeof monitorPorts>;
}

/** A rule that was written before `state` meant anything may have a field of that name. */
const stateOf = (rule: SelectionRule): unknown => (typeof rule.state === 'function' ? rule.state() : undefined);

export const startingContext = ({ input }: { input: MonitorTypes['input'] }): MonitorContext => ({
  ...input,
  proc: input.config.proc,
  table: new ProcessTable(),
  fifo: [],
  batch: undefined,
  sleep: new Nap(),
  exhausted: new Set(),
  refused: new RunSet(),
  unexchanged: new RunSet(),
  revision: 0,
  lendersRefused: false,
  debt: undefined,
  remoteUses: 0,
  nextSampleNs: 0,
  pagesPromoted: 0,
  tiering: undefined,
  ruleState: stateOf(input.config.select),
  migratingNs: 0,
  calledNs: 0,
  unanswered: 0,
  cursor: { priority: 0, thresholdPages: 0 },
});

export const report = ({ host }: MonitorContext, fact: MonitorFact): void => host.report(fact);

/** Memory is short when fewer frames than this are free. */
export const lowFrames = ({ config, proc }: MonitorContext): number =>
  Math.ceil(config.migrateBelow * proc.localFrames);

/** Memory is plentiful when more frames than this are free. */
export const highFrames = ({ config, proc }: MonitorContext): number =>
  Math.floor(config.returnAbove * proc.localFrames);

export const isShort = (context: MonitorContext): boolean => context.proc.freeFrames < lowFrames(context);

export const isPlentiful = (context: MonitorContext): boolean => context.proc.freeFrames > highFrames(context);

export const groupOf = ({ proc }: MonitorContext, { pid }: ProcessRecord): GroupView | undefined =>
  proc.process(pid)?.group;

/** How many pages the limits of a process's group let come home, and how many go out. */
export const freePagesOf = (context: MonitorContext, record: ProcessRecord): number =>
  groupOf(context, record)?.freePages ?? Infinity;

export const sparePagesOf = (context: MonitorContext, record: ProcessRecord): number =>
  groupOf(context, record)?.sparePages ?? Infinity;

export const mayBorrow = ({ ports, lendersRefused }: MonitorContext): boolean =>
  ports.borrower.connected && !lendersRefused;
