import type { Message } from '../../machines/component.js';
import type { ExchangeStep, Poison, SystemCall } from '../../machines/kernel/allocator/messages.js';
import type { AddressSpace } from '../../machines/kernel/memory/address-space.js';
import { partOf } from '../../machines/kernel/memory/address-space.js';
import type { Memory } from '../../machines/kernel/memory/memory.js';
import { frameOf } from '../../machines/kernel/memory/page-entry.js';
import { RunSet } from '../../machines/runs/run-set.js';

/** The pages whose data the scenario's faults have destroyed, and that their programs have not discarded since. */
export class Losses {
  /** The frame that the message which the kernel is acting on has poisoned, or found failing. */
  struck: number | undefined;
  private readonly lost = new Map<AddressSpace, RunSet>();
  /** The space that is giving pages up by its own wish. */
  private releasing: AddressSpace | undefined;
  private isGivingUpExchange = false;

  constructor(private readonly memory: Memory) {}

  has(space: AddressSpace, page: number, count = 1): boolean {
    return this.firstWithin(space, page, count) !== undefined;
  }

  hasAll(space: AddressSpace, page: number, count: number): boolean {
    return this.lost.get(space)?.countWithin(page, count) === count;
  }

  firstWithin(space: AddressSpace, page: number, count: number): number | undefined {
    return this.lost.size === 0 ? undefined : this.lost.get(space)?.firstWithin(page, count);
  }

  /** `space` is the caller's, or that of the process which a poison names. */
  kernelGets(message: Message, space: AddressSpace | undefined): void {
    const call = message as SystemCall | Poison | ExchangeStep;
    const releases = call.type === 'discard' || call.type === 'munmap' || call.type === 'exit';
    this.releasing = releases ? space : undefined;
    this.isGivingUpExchange = call.type === 'thaw';
    this.struck = undefined;
    if (space === undefined || !(releases || call.type === 'poison')) return;
    if (call.type === 'exit') {
      this.lost.delete(space);
      return;
    }
    const mapping = space.mappings.find(({ name }) => name === call.buffer) ?? { firstPage: 0, pages: 0 };
    const { firstPage, pages } = call.type === 'discard' ? partOf(mapping, call.from, call.pages) : mapping;
    if (call.type !== 'poison') this.lost.get(space)?.set(firstPage, pages, false);
    else if (call.page < pages) this.strike(space, firstPage + call.page, call.isSoft);
  }

  /** A page that the kernel unmaps from memory that is out of reach is lost with that. */
  unmapped(space: AddressSpace, page: number, count: number, entry: number): void {
    const { memory } = this;
    const frame = frameOf(entry);
    if (space === this.releasing) return;
    if (memory.map.isFenced(frame) || (this.isGivingUpExchange && memory.isLost(frame)))
      this.of(space).set(page, count, true);
  }

  inherit(parent: AddressSpace, child: AddressSpace, firstPage: number, pages: number): void {
    const lost = this.lost.get(parent);
    if (lost !== undefined) this.of(child).copyFrom(lost, firstPage, pages);
  }

  private strike(space: AddressSpace, page: number, isSoft: boolean): void {
    const frame = space.frameAt(page);
    if (frame === undefined || this.memory.map.isFenced(frame)) return;
    this.struck = frame;
    for (const sharer of isSoft ? [] : this.memory.spaces.values())
      if (sharer.frameAt(page) === frame) this.of(sharer).set(page, 1, true);
  }

  private of(space: AddressSpace): RunSet {
    const lost = this.lost.get(space) ?? new RunSet();
    this.lost.set(space, lost);
    return lost;
  }
}
