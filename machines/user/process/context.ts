import { type ChartTypes, type Incoming, type Message, multiPort, optionalPort, port } from '../../component.js';
import type { FromCpu, Job, ToCpu } from '../../hardware/messages.js';
import type { Death, SystemCall, SystemReply } from '../../kernel/allocator/messages.js';
import type { AddressSpace, Mapping } from '../../kernel/memory/address-space.js';
import type { GroupLimits } from '../../kernel/memory/group.js';
import type { KernelParameters } from '../../kernel/parameters.js';
import { PAGE_BYTES } from '../../units.js';
import type { LibraryCall, MonitorNotice, Registered } from '../fifo.js';
import type { CallOutcome } from '../site.js';
import type { Operation, Workload } from '../workload.js';
import type { Account, Outcome } from './account.js';
import type { Library } from './library.js';

export type LibraryOperation = { op: 'send' | 'lock' | 'release'; buffer: string } | { op: 'cleanup' };

export type Relayed = { type: 'relay' } & LibraryOperation;

export const processPorts = {
  cpu: port<FromCpu, ToCpu>(),
  kernel: port<SystemReply, SystemCall>(),
  fifo: port<MonitorNotice, LibraryCall | Registered>(),
  signals: optionalPort<{ type: 'signal'; death: Death }, never>(),
  parts: multiPort<CallOutcome, Message>(),
  /** A process has one FIFO, so its first thread makes the others' library calls. */
  threads: multiPort<Relayed, CallOutcome>(),
};

/** The first part of a buffer. */
export type Portion = { readonly fraction: number } | { readonly bytes: number };

/** Gives the job that the cpu runs in place of a process's own. */
export type Mediator = (job: Job, space: AddressSpace) => Job;

export interface ProcessConfig {
  readonly name: string;
  readonly priority: number;
  readonly startNs: number;
  /** The process or thread whose `fork` or `thread` starts this one. */
  readonly parent?: string;
  /** Only for a thread that is not the first of its process. It shares that one's account. */
  readonly thread?: { readonly process: string; readonly number: number };
  readonly workload: Workload;
  /** If given, only these buffers are registered, and they are placed in remote memory as they are allocated. */
  readonly remote?: ReadonlyMap<string, Portion>;
  /** For each tier, how many of each run of its pages are given frames there. */
  readonly weights?: readonly number[];
  /** The tier that its page tables lie in, if not the local one. */
  readonly tableTier?: number;
  readonly group?: GroupLimits;
  readonly kernel: KernelParameters;
  readonly account: Account;
  readonly random: () => number;
  readonly mediate?: Mediator;
  /** The names of the parts that it may call, in the order of their links. */
  readonly callees?: readonly string[];
}

/** What a process has once the kernel has started it. */
export interface Life {
  readonly space: AddressSpace;
  readonly library: Library;
  readonly program: Generator<Operation, void, undefined>;
  readonly buffers: Map<string, Buffer>;
}

export interface Buffer {
  readonly mapping: Mapping;
  readonly sizeBytes: number;
  /** The pages before this one have frames. */
  populatedPages: number;
  /** Only while the first part of it, which `remote` names, is on its way out. */
  placing?: Placing;
}

export interface Placing {
  readonly pages: number;
  /** It goes out so much at a time, so that it never needs to fit in local memory. */
  readonly instalmentPages: number;
  askedPages: number;
}

export interface ProcessState {
  life: Life | undefined;
  /** Undefined once the program has no more. */
  operation: Operation | undefined;
  /** To its latest call. */
  answer?: Message;
  ending: Outcome;
  lostLender: number | undefined;
}

export type ProcessFact =
  | { type: 'operation'; space: AddressSpace; operation: Operation; scripted: boolean; thread?: string }
  | { type: 'ended'; process: string; outcome: Outcome };

export type ProcessTypes = ChartTypes<ProcessConfig, typeof processPorts, ProcessState>;
export type ProcessContext = ProcessTypes['context'];

export interface ProcessArguments {
  readonly context: ProcessContext;
  readonly event: Incoming<typeof processPorts>;
}

export const threadName = (process: string, thread: string): string => `${process}/${thread}`;

export const report = ({ host }: ProcessContext, fact: ProcessFact): void => host.report(fact);

export function lifeOf({ life }: ProcessContext): Life {
  if (life === undefined) throw new Error('the process has not started');
  return life;
}

export function operationOf<Op extends Operation['op']>(
  { operation }: ProcessContext,
  ...ops: Op[]
): Operation & { op: Op } {
  if (!ops.includes(operation?.op as Op)) throw new Error(`expected to be in ${ops.join(' or ')}`);
  return operation as Operation & { op: Op };
}

/** A parent may have left a lazy buffer with few frames, or none. */
export function leadingPages(space: AddressSpace, { firstPage, pages }: Mapping): number {
  let touched = 0;
  while (touched < pages && space.entryAt(firstPage + touched) !== 0)
    touched += space.alikeEntries(firstPage + touched, pages - touched);
  return touched;
}

/** It may have come from a parent or another thread. */
export function bufferNamed(context: ProcessContext, name: string): Buffer {
  const { buffers, space } = lifeOf(context);
  const known = buffers.get(name);
  if (
    known !== undefined &&
    (!context.config.workload.scripted || space.mappings.some(({ id }) => id === known.mapping.id))
  )
    return known;
  const mapping = space.mappings.find((each) => each.name === name);
  if (mapping === undefined) throw new Error(`the buffer "${name}" is not allocated`);
  const buffer = { mapping, sizeBytes: mapping.pages * PAGE_BYTES, populatedPages: leadingPages(space, mapping) };
  buffers.set(name, buffer);
  return buffer;
}
