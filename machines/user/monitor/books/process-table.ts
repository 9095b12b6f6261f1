import type { Outlet } from '../../../component.js';
import type { PageRange } from '../../../kernel/memory/address-space.js';
import { RunSet } from '../../../runs/run-set.js';
import type { MonitorNotice, Offer } from '../../fifo.js';

export interface BufferRecord extends Offer {
  /** The lock or placement that is still to be served: the number of its call, and whom to tell. */
  pending: { readonly call: number; readonly caller: Outlet<MonitorNotice> } | undefined;
  /** It is locked, and yet a fault has given it a remote frame, as one of an interleaved process or a full group may. */
  hasStrayed?: boolean;
}

export class ProcessRecord {
  /** By first page. */
  readonly buffers = new Map<number, BufferRecord>();
  /** The thesis's sorted array of migrated pages. */
  readonly remote = new RunSet();
  /** The pages of its latest promotion, and those that went straight out again to pay for their own. */
  promoted: ReadonlySet<number> = new Set();
  readonly bounced = new Set<number>();
  /** Of the address space, when its pagemap was last read whole. */
  revision = -1;

  constructor(
    readonly pid: number,
    readonly space: number,
    readonly priority: number,
  ) {}

  remotePagesIn({ firstPage, pages }: PageRange): number {
    return this.remote.countWithin(firstPage, pages);
  }
}

/** In order of priority, and then of arrival. */
export class ProcessTable implements Iterable<ProcessRecord> {
  private records: ProcessRecord[] = [];

  [Symbol.iterator](): Iterator<ProcessRecord> {
    return this.records[Symbol.iterator]();
  }

  get hasRemotePages(): boolean {
    return this.records.some(({ remote }) => remote.size > 0);
  }

  find(matches: (record: ProcessRecord) => boolean): ProcessRecord | undefined {
    return this.records.find(matches);
  }

  add(pid: number, space: number, priority: number): ProcessRecord {
    const record = new ProcessRecord(pid, space, priority);
    this.records = [...this.records, record].sort((a, b) => a.priority - b.priority);
    return record;
  }

  remove(record: ProcessRecord): void {
    this.records = this.records.filter((other) => other !== record);
  }

  clear(): void {
    this.records = [];
  }

  /** The lock queue, or the placements that are still to be made. */
  pending(hold: Offer['hold']): [ProcessRecord, BufferRecord][] {
    const queue: [ProcessRecord, BufferRecord][] = [];
    for (const record of this.records) {
      for (const buffer of record.buffers.values()) {
        if ((buffer.pending !== undefined || buffer.hasStrayed) && buffer.hold === hold) queue.push([record, buffer]);
      }
    }
    return queue;
  }
}
