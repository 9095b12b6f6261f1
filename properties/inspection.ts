import type { Message } from '../machines/component.js';
import type { Death, SystemReply } from '../machines/kernel/allocator/messages.js';
import type { AddressSpace } from '../machines/kernel/memory/address-space.js';
import type { Probe } from '../machines/kernel/memory/memory.js';
import { frameOf } from '../machines/kernel/memory/page-entry.js';
import type { FrameRange } from '../machines/kernel/memory/zone.js';
import type { Migrate } from '../machines/kernel/migrator/messages.js';
import { isA, type Kinded } from '../machines/kinds.js';
import type { Relayed } from '../machines/user/process/context.js';
import type { Operation } from '../machines/user/workload.js';
import type { Check, Fact, Inspected, Inspector, PageMove, Reported } from './invariant.js';
import { ChangedFrames } from './witness/changes.js';
import type { Party } from './witness/history.js';
import type { Program } from './witness/program.js';

export type Hook = Exclude<keyof Inspector, 'state'>;
type Hooks = { readonly [Name in Hook]-?: NonNullable<Inspector[Name]>[] };

const noHooks = (): Hooks => ({
  ...{ entriesChanged: [], framesChanged: [], accessed: [] },
  ...{ frameReplaced: [], migrated: [], pageMoved: [], frameLeft: [], wasSplit: [], misstepped: [] },
  ...{ batchSent: [], message: [], arrived: [], sent: [], fact: [], called: [], returned: [], stepped: [] },
  ...{ rested: [], quiet: [], settled: [], ended: [] },
});

export const HOOKS = Object.keys(noHooks()) as Hook[];

function hooksOf(inspectors: readonly Inspector[]): Hooks {
  const hooks = noHooks();
  // A user's watcher has its hooks bound already, and no built-in one uses `this`.
  for (const inspector of inspectors) {
    for (const name in inspector)
      if (name !== 'state') (hooks[name as keyof Hooks] as unknown[]).push(inspector[name as keyof Hooks]);
  }
  return hooks;
}

/** How a run hears from its invariants. */
export interface Verdicts {
  fail(invariant: string, message: string): void;
  judged(invariant: string): void;
}

const deathIn = (message: Message): Death | undefined =>
  message.type === 'busError' || message.type === 'unreachable'
    ? 'bus-error'
    : (message as SystemReply & { type: 'signal' }).death;

/** Keeps one node's account, and feeds its tracepoints to the invariants. Its cost follows the pages that change. */
export class Inspection implements Probe {
  /** The checks that have a `message` hook. */
  readonly listeners = new Set<Check>();
  private hooks: Hooks;
  private readonly inspectors: readonly Inspector[];
  private readonly onlookers: Inspector[] = [];
  private readonly changedFrames = new ChangedFrames();
  /** A page that changes frame while the kernel serves its fault has been copied on write, and has not migrated. */
  private isServingFault = false;

  constructor(
    readonly node: Inspected,
    private readonly checks: readonly Check[],
    verdicts: Verdicts,
  ) {
    const watch = (check: Check): Inspector => {
      let hasJudged = false;
      const judged = (): void => {
        if (!hasJudged) verdicts.judged(check.name);
        hasJudged = true;
      };
      const inspector = check.watch?.(node, (message) => verdicts.fail(check.name, message), judged) ?? {};
      if (inspector.message !== undefined) this.listeners.add(check);
      return inspector;
    };
    this.inspectors = checks.map(watch);
    this.hooks = hooksOf(this.inspectors);
    node.memory.probe = this;
  }

  /** Gives the tracepoints to an onlooker too, which judges nothing and keeps no state. */
  admit(onlooker: Inspector): void {
    this.onlookers.push(onlooker);
    const added = hooksOf([onlooker]);
    for (const hook of HOOKS) (this.hooks[hook] as unknown[]).push(...added[hook]);
  }

  leaveOutTimed(): void {
    this.hooks = hooksOf([...this.inspectors.filter((_, at) => !this.checks[at].needsTime), ...this.onlookers]);
  }

  entriesChanged(space: AddressSpace, page: number, count: number, before: number, after: number): void {
    if (before !== 0 && after === 0) this.node.history.losses.unmapped(space, page, count, before);
    for (const hook of this.hooks.entriesChanged) hook(space, page, count, before, after);
    if (before !== 0 && after !== 0 && frameOf(before) !== frameOf(after))
      this.replaced(space, page, frameOf(before), frameOf(after), count);
  }

  framesChanged(first: number, count: number): void {
    this.changedFrames.add(first, count);
  }

  accessed(space: AddressSpace, page: number, frame: number, count: number, writes: boolean): void {
    for (const hook of this.hooks.accessed) hook(space, page, frame, count, writes);
  }

  wasSplit(frames: FrameRange): void {
    for (const hook of this.hooks.wasSplit) hook(frames);
  }

  misstepped(words: string): boolean {
    for (const hook of this.hooks.misstepped) hook(words);
    return this.hooks.misstepped.length > 0;
  }

  sent(message: Message, from: Party, to: Party): void {
    if (from.program !== undefined && isA(to, 'monitor') && 'call' in message) from.program.lettersWritten++;
    if (message.type === 'answer') from.program?.hasRelayed();
    for (const hook of this.hooks.sent) hook(message, from, to);
    if (message.type === 'migrate' && isA(from, 'monitor')) {
      const batch = this.node.history.batches.see(this.node, message as Migrate);
      for (const hook of this.hooks.batchSent) hook(batch);
    }
    if (isA(from, 'allocator') && to.program !== undefined) this.node.history.kernelSends(message, to.program);
  }

  arrived(message: Message, from: Party, to: Party): void {
    const { program } = to;
    if (isA(to, 'allocator')) {
      this.isServingFault = message.type === 'fault';
      const frames = this.node.history.kernelGets(message, from);
      for (const { firstFrame, frames: count } of frames) this.framesChanged(firstFrame, count);
      if (frames.length > 0 || message.type === 'splitDeferred') this.fact({ type: 'holdsChanged' });
    } else if (program !== undefined && !program.isDying) {
      program.fate = deathIn(message);
      if (message.type === 'relay') program.relays(message as Relayed);
    }
    for (const hook of this.hooks.message) hook(message, to.name);
    for (const hook of this.hooks.arrived) hook(message, from, to);
    if (program !== undefined && message.type === 'reaped') program.reap();
  }

  /** A program has finished its operation, if it had one, and gives its next, if it has one. */
  advanced(program: Program, next: Operation | undefined): void {
    const { history } = this.node;
    const { operation } = program;
    const nowNs = this.node.nowNs();
    program.beganNs ??= nowNs;
    history.spaceOf(program);
    program.returned();
    if (operation !== undefined) for (const hook of this.hooks.returned) hook(program, operation);
    if (next === undefined) {
      program.isFinished = true;
      program.endedNs = nowNs;
    } else program.call(next, nowNs);
    for (const hook of this.hooks.called) hook(program, next);
  }

  fact(fact: Fact): void {
    const { history } = this.node;
    history.batches.fact(fact);
    if (fact.type === 'batchChosen' || fact.type === 'lockServed') history.settle();
    else if (fact.type === 'forked') history.forked(fact.parent, fact.child);
    else if (fact.type === 'fifoRead') {
      const writer = history.programs.find(({ space }) => space?.id === fact.call.space)?.leader;
      if (writer !== undefined) writer.lettersRead++;
    }
    for (const hook of this.hooks.fact) hook(fact);
  }

  stepped(part: Kinded): void {
    if (isA(part, 'allocator'))
      this.node.history.faults.kernelStepped(this.node.memory.local.freeFrames, this.node.nowNs());
    this.changedFrames.tell(this.hooks.framesChanged);
    for (const hook of this.hooks.stepped) hook(part);
  }

  rested(): void {
    const { history } = this.node;
    if (this.node.table() === undefined) history.presumeRead();
    history.settle();
    for (const hook of this.hooks.rested) hook();
  }

  quiet(): void {
    for (const hook of this.hooks.quiet) hook();
  }

  settled(): void {
    for (const hook of this.hooks.settled) hook();
  }

  ended(reported: Reported): void {
    for (const hook of this.hooks.ended) hook(reported);
  }

  private replaced(space: AddressSpace, page: number, from: number, to: number, count: number): void {
    for (const hook of this.hooks.frameReplaced) hook(space, page, from, count);
    if (this.isServingFault) return;
    for (const hook of this.hooks.frameLeft) hook(space, page, from, to, count);
    const { map } = this.node.memory;
    if (map.isRemote(to) !== map.isRemote(from))
      this.migrated(space, page, map.isRemote(to) ? 'remote' : 'local', count);
  }

  private migrated(space: AddressSpace, page: number, to: PageMove['to'], count: number): void {
    for (const hook of this.hooks.migrated) hook(space, page, to, count);
    const mapping = this.hooks.pageMoved.length > 0 ? space.mappingAt(page) : undefined;
    if (mapping === undefined) return;
    const { name, priority } = space.identity;
    for (let offset = 0; offset < count; offset++) {
      const move = { process: name, priority, buffer: mapping.name, page: page + offset - mapping.firstPage, to };
      for (const hook of this.hooks.pageMoved) hook(move);
    }
  }
}
