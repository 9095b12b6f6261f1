import type { Message } from '../../machines/component.js';
import type {
  Mishap,
  Poison,
  SystemCall,
  SystemReply,
  WritebackRequest,
} from '../../machines/kernel/allocator/messages.js';
import type { AddressSpace, Mapping } from '../../machines/kernel/memory/address-space.js';
import type { Memory } from '../../machines/kernel/memory/memory.js';
import type { FrameRange } from '../../machines/kernel/memory/zone.js';
import { Batches } from './batches.js';
import { Holds } from './holds.js';
import { Losses } from './losses.js';
import { PageFaults } from './page-faults.js';
import type { Program, Wish } from './program.js';

/** One end of a message: a part of the cluster, or the scenario. */
export interface Party {
  readonly name: string;
  /** Its component's kind, or `scenario`. */
  readonly kind: string;
  /** Of a process. */
  readonly program?: Program;
  state(): string;
}

export interface Registration extends Mapping {
  readonly wish: Wish;
}

/** What a node's programs have asked for, and what the scenario has done to the node. */
export class History {
  readonly holds = new Holds();
  readonly faults = new PageFaults();
  readonly losses: Losses;
  readonly batches = new Batches();
  /** The frame that writeback has last asked to lock. */
  wantedForWriteback: number | undefined;
  private readonly byName = new Map<string, Program>();
  private shortages = 0;

  constructor(
    readonly programs: readonly Program[],
    private readonly memory: Memory,
  ) {
    this.losses = new Losses(memory);
    for (const program of programs) this.byName.set(program.name, program);
  }

  get unreadLetters(): number {
    return this.programs.reduce((sum, program) => sum + program.unreadLetters, 0);
  }

  get isZoneFull(): boolean {
    return this.shortages > 0;
  }

  /** The remote frames that a migration could get. */
  get remoteRoom(): number {
    let room = 0;
    for (const { status, freeFrames } of this.memory.migration.sections) if (status === 'online') room += freeFrames;
    return this.isZoneFull ? 0 : room;
  }

  named(name: string | undefined): Program | undefined {
    return name === undefined ? undefined : this.byName.get(name);
  }

  of(space: AddressSpace): Program | undefined {
    return this.byName.get(space.identity.name);
  }

  spaceOf(program: Program): AddressSpace | undefined {
    if (program.space !== undefined) return program.space;
    for (const space of this.memory.spaces.values()) if (space.identity.name === program.name) program.space = space;
    return program.space;
  }

  /** The other threads of its process. */
  siblingsOf(program: Program): Program[] {
    return this.programs.filter((other) => other !== program && other.leader === program.leader);
  }

  wishAt(space: AddressSpace, page: number): Wish | undefined {
    const mapping = space.mappingAt(page);
    return mapping && this.of(space)?.buffers.get(mapping.name);
  }

  /** The buffers that the program still has and still means. */
  standing(space: AddressSpace): Registration[] {
    const program = this.of(space);
    const standing: Registration[] = [];
    for (const mapping of program === undefined || program.isDying ? [] : space.mappings) {
      const wish = program?.buffers.get(mapping.name);
      if (wish !== undefined && !wish.isFading) standing.push({ ...mapping, wish });
    }
    return standing;
  }

  /** A child gets none of what a device may write. */
  forked(parent: AddressSpace, child: AddressSpace): void {
    for (const { name, firstPage, pages } of parent.mappings)
      if (!this.holds.isForDevice(parent, name)) this.losses.inherit(parent, child, firstPage, pages);
  }

  settle(): void {
    for (const program of this.programs) program.settle();
  }

  /** A monitor that is at rest has read all that it will, whether or not it says when it reads. */
  presumeRead(): void {
    for (const program of this.programs) program.lettersRead = program.lettersWritten;
  }

  kernelSends(message: Message, program: Program): void {
    this.faults.kernelSends(message, program);
    const reply = message as SystemReply;
    if (reply.type !== 'started') return;
    program.space = reply.space;
    program.isInKernel = true;
  }

  /** Notes a message that the kernel is about to act on. Returns the frames that it takes hold of or lets go. */
  kernelGets(message: Message, { program }: Party): readonly FrameRange[] {
    const call = message as SystemCall | Mishap | Poison | WritebackRequest;
    const subject = call.type === 'poison' ? this.named(call.process) : program;
    // The memory and the pins are the process's, and so last as long as any of its threads.
    const leavesOthers =
      call.type === 'exit' && program !== undefined && this.siblingsOf(program).some(({ isInKernel }) => isInKernel);
    this.losses.kernelGets(call, leavesOthers ? undefined : subject && this.spaceOf(subject));
    if (program !== undefined) this.faults.kernelGets(call, program);
    if (program !== undefined && call.type === 'exit') program.isInKernel = false;
    if (call.type === 'zoneFull') this.shortages += call.begins ? 1 : -1;
    if (call.type === 'busyPages') {
      const target = this.named(call.process);
      return this.holds.setBusy(call.id, call.begins && target !== undefined ? this.spaceOf(target) : undefined);
    }
    if (call.type === 'unlockAll') return this.holds.writeBack();
    if (call.type === 'lockNext') {
      const target = this.named(call.process);
      const space = target && this.spaceOf(target);
      const frame = space?.frameAt(space.lastPageBelow(call.belowPage) ?? 0);
      this.wantedForWriteback = frame;
      return frame === undefined ? [] : this.holds.writeBack(frame);
    }
    const space = program && this.spaceOf(program);
    if (program === undefined || space === undefined) return [];
    if (call.type === 'fork') this.named(call.child)?.inherit(program, space);
    if (call.type === 'pin') return this.holds.pin(space, call.buffer, call.forDevice === true, call.page);
    if (call.type === 'unpin' || call.type === 'munmap' || call.type === 'discard')
      return this.holds.unpin(space, call.buffer);
    return call.type === 'exit' && !leavesOthers
      ? space.mappings.flatMap(({ name }) => this.holds.unpin(space, name))
      : [];
  }
}
