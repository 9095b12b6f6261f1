import type { Death } from '../../machines/kernel/allocator/messages.js';
import type { AddressSpace } from '../../machines/kernel/memory/address-space.js';
import type { GroupLimits } from '../../machines/kernel/memory/group.js';
import { pagesIn } from '../../machines/units.js';
import type { Hold } from '../../machines/user/fifo.js';
import type { Account } from '../../machines/user/process/account.js';
import type { ProcessConfig } from '../../machines/user/process/context.js';
import type { Operation } from '../../machines/user/workload.js';

/** What a program has asked for one of its buffers. */
export class Wish {
  /** Undefined while the buffer is not registered. */
  hold: Hold | undefined;
  /** How many of its first pages are registered. */
  offeredPages = 0;
  /** The same before the latest release, until the monitor can know of that. */
  lapsingPages = 0;
  /** It is locked, and the monitor can know. */
  isBinding = false;
  /** Its program is freeing it, so it will not be offered to a restarted monitor. */
  isFading = false;
  /** How many letters its process had written to the FIFO once the latest call on it had returned. */
  letters = 0;

  constructor(
    readonly pages: number,
    readonly asksForHugePages = false,
  ) {}

  register(hold: Hold, pages = this.pages): void {
    if (this.hold === 'local') return;
    this.hold = hold;
    this.offeredPages = pages;
  }

  withdraw(): void {
    this.lapsingPages = Math.max(this.lapsingPages, this.offeredPages);
    this.offeredPages = 0;
    this.hold = undefined;
    this.isBinding = false;
  }
}

export type Described = Pick<
  ProcessConfig,
  'name' | 'parent' | 'startNs' | 'priority' | 'remote' | 'workload' | 'thread'
> & {
  readonly interleave?: Readonly<Record<string, number>>;
  readonly group?: GroupLimits;
};

/** The account of one program or thread, from its own steps. No part of the cluster writes in it. */
export class Program {
  /** The addresses of the nodes at which its workload has parts. */
  readonly lendersOfParts: number[] = [];
  /** Undefined before the first, and after the last. */
  operation: Operation | undefined;
  sinceNs = 0;
  calls = 0;
  beganNs: number | undefined;
  /** When it took its last step, or was stopped. */
  endedNs: number | undefined;
  isFinished = false;
  /** The first death to reach it before its end. */
  fate: Death | undefined;
  /** The kernel has started it, and has not yet had its `exit`. */
  isInKernel = false;
  /** The kernel has told it that it is gone. */
  isReaped = false;
  space: AddressSpace | undefined;
  /** The scenario has cut its present sleep short. */
  isWoken = false;
  hasLocked = false;
  lettersWritten = 0;
  lettersRead = 0;
  private readonly wishes = new Map<string, Wish>();
  private changed: Wish[] = [];

  /** `claims` is what its process says of it, which the result is made from. It is there to be judged. */
  constructor(
    readonly plan: Described,
    readonly claims: Account,
    /** The first thread of its process, unless it is that itself. */
    private readonly first?: Program,
  ) {}

  get leader(): Program {
    return this.first ?? this;
  }

  get buffers(): Map<string, Wish> {
    return this.leader.wishes;
  }

  get name(): string {
    return this.plan.name;
  }

  get isDying(): boolean {
    return this.endedNs !== undefined || this.fate !== undefined;
  }

  get unreadLetters(): number {
    return this.lettersWritten - this.lettersRead;
  }

  /** Of a buffer that is being allocated, the first pages that `remote` names. */
  pagesToPlace({ buffer, sizeBytes }: Operation & { op: 'alloc' }): number {
    const portion = this.plan.remote?.get(buffer);
    if (portion === undefined) return 0;
    return pagesIn(Math.min(sizeBytes, 'bytes' in portion ? portion.bytes : portion.fraction * sizeBytes));
  }

  call(operation: Operation, nowNs: number): void {
    this.operation = operation;
    this.calls++;
    this.sinceNs = nowNs;
    this.isWoken = false;
    if (operation.op === 'alloc') this.allocate(operation);
    this.changed = this.changeWishes(operation);
  }

  /** It is about to make a library call for one of its threads. Until that is made, the monitor cannot know of it. */
  relays(operation: Operation): void {
    for (const wish of this.changeWishes(operation)) wish.letters = Infinity;
  }

  hasRelayed(): void {
    for (const wish of this.buffers.values()) if (wish.letters === Infinity) wish.letters = this.lettersWritten;
  }

  private changeWishes(operation: Operation): Wish[] {
    this.hasLocked ||= operation.op === 'lock';
    const wishes = this.wishesOf(operation);
    for (const wish of wishes) {
      if (operation.op === 'free') wish.isFading = true;
      else if (operation.op === 'lock') wish.register('local');
      else if (operation.op !== 'send') wish.withdraw();
      else if (this.plan.remote === undefined) wish.register('none');
    }
    return wishes;
  }

  reap(): void {
    this.isReaped = true;
    this.operation = undefined;
    this.changed = [];
  }

  returned(): void {
    for (const wish of this.changed) wish.letters = this.leader.lettersWritten;
    if (this.operation?.op === 'free') this.buffers.delete(this.operation.buffer);
    this.operation = undefined;
  }

  /** The monitor has no batch under way, so it can be held to each call whose letters it has read. */
  settle(): void {
    for (const wish of this.wishes.values()) {
      if (wish.letters > this.lettersRead) continue;
      wish.lapsingPages = 0;
      wish.isBinding = wish.hold === 'local';
    }
  }

  /** A child has its parent's buffers, and has registered none. Another thread may be allocating or freeing one. */
  inherit(parent: Program, { mappings }: AddressSpace): void {
    for (const [name, { pages, asksForHugePages }] of parent.buffers)
      if (mappings.some((mapping) => mapping.name === name)) this.buffers.set(name, new Wish(pages, asksForHugePages));
  }

  private allocate(operation: Operation & { op: 'alloc' }): void {
    const wish = new Wish(pagesIn(operation.sizeBytes), operation.huge);
    const placed = this.pagesToPlace(operation);
    this.buffers.set(operation.buffer, wish);
    if (placed > 0) wish.register('remote', placed);
    else if (!this.plan.workload.scripted && this.plan.remote === undefined) wish.register('none');
  }

  private wishesOf(operation: Operation): Wish[] {
    if (operation.op === 'cleanup') return [...this.buffers.values()];
    const { op } = operation;
    const changes = op === 'free' || op === 'lock' || op === 'send' || op === 'release';
    const wish = changes ? this.buffers.get(operation.buffer) : undefined;
    return wish === undefined ? [] : [wish];
  }
}
