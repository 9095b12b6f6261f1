import type { AddressSpace } from '../machines/kernel/memory/address-space.js';
import type { LibraryCall, Offer } from '../machines/user/fifo.js';
import type { Fact } from './invariant.js';

export interface Registration extends Offer {
  /** The call that first asked for it to be locked. */
  readonly lockedSinceCall: number | undefined;
  isServed: boolean;
  /** Its process is freeing it or exiting, so it will not be offered to a restarted monitor. */
  isFading: boolean;
}

/** What one process has told the monitor. */
class Correspondence {
  /** By first page. */
  readonly registrations = new Map<number, Registration>();
  /** Taken back by the process, in a message that the monitor may not have acted on yet. */
  withdrawn: Registration[] = [];
  unread = 0;

  record(call: LibraryCall): void {
    this.unread++;
    if (call.type === 'init') return;
    if (call.type === 'cleanup') {
      this.withdrawn.push(...this.registrations.values());
      this.registrations.clear();
      return;
    }
    const earlier = this.registrations.get(call.firstPage);
    const offer =
      call.type === 'send' ? call : call.type === 'lock' && earlier && { ...earlier, hold: 'local' as const };
    if (earlier !== undefined) this.withdrawn.push(earlier);
    this.registrations.delete(call.firstPage);
    if (!offer) return;
    const { mapping, firstPage, pages, hold } = offer;
    const locked = hold === 'local' && earlier?.mapping === mapping && earlier.hold === 'local' ? earlier : undefined;
    const lockedSinceCall = locked?.lockedSinceCall ?? (hold === 'local' ? call.call : undefined);
    const isServed = locked?.isServed ?? false;
    this.registrations.set(firstPage, { mapping, firstPage, pages, hold, lockedSinceCall, isServed, isFading: false });
  }
}

/** What a node's processes have asked for and hold, taken from what they did and not from the monitor's table. */
export class History {
  /** FIFO messages that have been sent and not read. */
  unread = 0;
  private readonly bySpace = new Map<number, Correspondence>();
  private readonly holds = new Map<number, number>();

  of(space: number): Correspondence {
    const known = this.bySpace.get(space) ?? new Correspondence();
    this.bySpace.set(space, known);
    return known;
  }

  /** The registrations of buffers that the process still has and still means. */
  standing(space: AddressSpace): Registration[] {
    return [...this.of(space.id).registrations.values()].filter(
      ({ mapping, firstPage, isFading }) => !isFading && space.mappingAt(firstPage)?.id === mapping,
    );
  }

  /** Pins and the kernel's own references. */
  holdsOn(frame: number): number {
    return this.holds.size === 0 ? 0 : (this.holds.get(frame) ?? 0);
  }

  record(fact: Fact): void {
    switch (fact.type) {
      case 'libraryCall':
        this.unread++;
        this.of(fact.call.space).record(fact.call);
        break;
      case 'fifoRead':
        this.unread--;
        this.of(fact.call.space).unread--;
        break;
      case 'batchChosen':
        for (const known of this.bySpace.values()) if (known.unread === 0) known.withdrawn = [];
        break;
      case 'operation':
        if (fact.operation.op === 'free') this.fade(fact.space, fact.space.mappingNamed(fact.operation.buffer).id);
        break;
      case 'dying':
        this.fade(fact.space);
        break;
      case 'held':
        for (const frame of fact.frames) {
          const count = this.holdsOn(frame) + (fact.holds ? 1 : -1);
          if (count === 0) this.holds.delete(frame);
          else this.holds.set(frame, count);
        }
        break;
    }
  }

  private fade(space: AddressSpace, mapping?: number): void {
    for (const registration of this.of(space.id).registrations.values()) {
      registration.isFading ||= mapping === undefined || registration.mapping === mapping;
    }
  }
}
