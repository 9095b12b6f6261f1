import type { Message } from '../../machines/component.js';
import type { SystemReply } from '../../machines/kernel/allocator/messages.js';
import type { Program } from './program.js';

/** Whom the kernel keeps waiting in a fault, since when it has had no frame, and whom it is killing for that. */
export class PageFaults {
  stalledSinceNs = Infinity;
  readonly victims = new Set<Program>();
  private readonly open = new Map<Program, number>();

  get waiter(): Program | undefined {
    return this.open.keys().next().value;
  }

  isWaiting(program: Program): boolean {
    return this.open.has(program);
  }

  kernelGets({ type }: Message, program: Program): void {
    if (type === 'fault') this.count(program, 1);
    if (type === 'exit') this.open.delete(program);
  }

  kernelSends(message: Message, program: Program): void {
    const reply = message as SystemReply;
    if (reply.type === 'resolved' || (reply.type === 'signal' && reply.death === 'bus-error')) this.count(program, -1);
    else if (reply.type === 'signal' && reply.death === 'oom') this.victims.add(program.leader);
    else if (reply.type === 'reaped') this.victims.delete(program);
  }

  kernelStepped(freeFrames: number, nowNs: number): void {
    const isStalled = this.open.size > 0 && freeFrames === 0;
    this.stalledSinceNs = isStalled ? Math.min(this.stalledSinceNs, nowNs) : Infinity;
  }

  private count(program: Program, change: number): void {
    const faults = (this.open.get(program) ?? 0) + change;
    if (faults > 0) this.open.set(program, faults);
    else this.open.delete(program);
  }
}
