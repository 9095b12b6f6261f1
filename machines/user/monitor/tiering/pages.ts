import type { Mapping } from '../../../kernel/memory/address-space.js';
import type { Proc, ProcessView } from '../../../kernel/memory/proc.js';
import { RunArray } from '../../../runs/run-array.js';
import { PAGE_BYTES } from '../../../units.js';
import type { TieredBuffer, TieredPage, TieredRun } from '../../policies/tiering/policy.js';
import type { ProcessRecord } from '../books/process-table.js';

/** A buffer that the policy has been shown. A page gets its object when the policy first meets it. */
export class Shown implements TieredBuffer {
  isOffered = true;
  /** When each page's hint fault was armed, by its index. */
  readonly armedNs = new RunArray<number>(0);
  private readonly met = new Map<number, Page>();
  private all: readonly Page[] | undefined;

  constructor(
    readonly proc: Proc,
    readonly view: ProcessView,
    readonly mapping: Mapping,
    public record: ProcessRecord,
    readonly pages: number,
  ) {}

  get process(): string {
    return this.view.identity.name;
  }

  get name(): string {
    return this.mapping.name;
  }

  get address(): number {
    return this.mapping.firstPage * PAGE_BYTES;
  }

  get group(): TieredBuffer['group'] {
    return this.view.group;
  }

  get everyPage(): readonly Page[] {
    this.all ??= Array.from({ length: this.pages }, (_, index) => this.page(index));
    return this.all;
  }

  holds(page: number): boolean {
    return page >= this.mapping.firstPage && page < this.mapping.firstPage + this.pages;
  }

  page(index: number): Page {
    const known = this.met.get(index);
    if (known !== undefined) return known;
    if (!Number.isInteger(index) || index < 0 || index >= this.pages)
      throw new Error(`the pages of "${this.name}" are 0 to ${this.pages - 1}, not ${index}`);
    const page = new Page(this, this.mapping.firstPage + index);
    this.met.set(index, page);
    return page;
  }

  *runs(from = 0, to = this.pages): Generator<TieredRun> {
    const { view, proc, mapping } = this;
    for (let first = Math.max(from, 0), end = Math.min(to, this.pages); first < end && this.isOffered; ) {
      const frame = view.frameAt(mapping.firstPage + first);
      const alike = view.alikeEntries(mapping.firstPage + first, end - first);
      const count = frame === undefined ? alike : proc.sameTier(frame, alike);
      if (frame !== undefined) yield { buffer: this, first, count, tier: proc.tierOf(frame) };
      first += count;
    }
  }
}

export class Page implements TieredPage {
  constructor(
    readonly shown: Shown,
    readonly page: number,
  ) {}

  get process(): string {
    return this.shown.process;
  }

  get buffer(): string {
    return this.shown.name;
  }

  get address(): number {
    return this.page * PAGE_BYTES;
  }

  get index(): number {
    return this.page - this.shown.mapping.firstPage;
  }

  get frame(): number | undefined {
    return this.shown.isOffered ? this.shown.view.frameAt(this.page) : undefined;
  }

  get tier(): number {
    const { frame } = this;
    return frame === undefined ? -1 : this.shown.proc.tierOf(frame);
  }
}

export function asPage(page: TieredPage): Page {
  if (page instanceof Page) return page;
  throw new Error('expected one of the pages that buffers(), samples() or hintFaults() gave');
}

export function bufferOf({ buffer, first, count }: TieredRun): Shown {
  if (buffer instanceof Shown && first >= 0 && first + count <= buffer.pages) return buffer;
  throw new Error('expected a run within one of the buffers that mapped() gave');
}
