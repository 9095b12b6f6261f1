import type { Outlet } from '../../component.js';
import type { AddressSpace, Mapping } from '../../kernel/memory/address-space.js';
import type { Hold, LibraryCall, Offer, Request } from '../fifo.js';

/** The thesis's pmm-sender library. It remembers what it has offered, so that it can tell a new monitor. */
export class Library {
  private readonly offers = new Map<number, Offer>();
  private isRegistered = false;
  private calls = 0;

  constructor(
    private readonly space: AddressSpace,
    private readonly fifo: Outlet<LibraryCall>,
  ) {}

  /** pmm_send_buffer, after pmm_init if that is still to do. Sending a locked buffer again does not unlock it. */
  send({ id, firstPage }: Mapping, pages: number, hold: Hold): void {
    if (!this.isRegistered) this.init();
    const offer = { mapping: id, firstPage, pages, hold: this.offers.get(id)?.hold === 'local' ? 'local' : hold };
    this.offers.set(id, offer);
    this.write({ type: 'send', ...offer });
  }

  /** pmm_request_pages_lock. The monitor can lock only what it has been sent. */
  lock(mapping: Mapping): void {
    if (this.offers.get(mapping.id)?.pages !== mapping.pages) this.send(mapping, mapping.pages, 'local');
    const { id, firstPage, pages } = mapping;
    this.offers.set(id, { mapping: id, firstPage, pages, hold: 'local' });
    this.write({ type: 'lock', firstPage });
  }

  /** pmm_release_buffer. */
  release(mapping: Mapping): void {
    if (this.offers.delete(mapping.id)) this.write({ type: 'release', firstPage: mapping.firstPage });
  }

  /** pmm_cleanup. */
  cleanup(): void {
    if (this.isRegistered) this.write({ type: 'cleanup' });
    this.isRegistered = false;
    this.offers.clear();
  }

  /** The buffer is freed, whether or not it was released. The monitor is not told. */
  forget(mapping: Mapping): void {
    this.offers.delete(mapping.id);
  }

  registerAgain(): void {
    if (this.isRegistered) this.init();
    // Another thread may have freed the buffer.
    for (const offer of this.offers.values())
      if (this.space.mappings.some(({ id }) => id === offer.mapping)) this.write({ type: 'send', ...offer });
  }

  private init(): void {
    this.isRegistered = true;
    this.write({ type: 'init', priority: this.space.identity.priority });
  }

  private write(request: Request): void {
    this.fifo.send({ ...request, pid: this.space.identity.pid, space: this.space.id, call: ++this.calls });
  }
}
