import type { AddressSpace, PageRange } from './address-space.js';
import type { Memory } from './memory.js';
import { frameOf } from './page-entry.js';
import type { UseHistory } from './use-history.js';

const REGION_PAGES = 2 ** 16;

/** Which pages a search wants: the coldest local ones, or the warmest remote ones. */
export type Side = 'local' | 'remote';

export interface Region extends PageRange {
  /** None of its local pages is colder than this, or none of its remote ones warmer. Undefined if that is not known. */
  readonly bound?: UseHistory;
}

/** Remembers how cold and how warm each 256 MiB of an address space is, so that a search can pass over most of them. */
export class Regions {
  /** By region, until one of its pages changes or is used. */
  private readonly bounds: (Partial<Record<Side, UseHistory>> | undefined)[] = [];

  constructor(
    private readonly space: AddressSpace,
    private readonly memory: Memory,
  ) {}

  /** The parts of a range that may have pages on one side, in order. A small range is simply given whole. */
  *within(range: PageRange, side: Side): Generator<Region> {
    if (range.pages <= REGION_PAGES) {
      yield { firstPage: range.firstPage, pages: range.pages };
      return;
    }
    for (let firstPage = range.firstPage, end = firstPage + range.pages; firstPage < end; ) {
      const region = Math.floor(firstPage / REGION_PAGES);
      const pages = Math.min((region + 1) * REGION_PAGES, end) - firstPage;
      this.bounds[region] ??= this.survey(region);
      const bound = this.bounds[region][side];
      if (bound !== undefined) yield { firstPage, pages, bound };
      firstPage += pages;
    }
  }

  forget(page: number, count: number): void {
    const end = Math.min((page + count) / REGION_PAGES, this.bounds.length);
    for (let region = Math.floor(page / REGION_PAGES); region < end; region++) this.bounds[region] = undefined;
  }

  private survey(region: number): Partial<Record<Side, UseHistory>> {
    const { frames, map } = this.memory;
    let local: UseHistory | undefined;
    let remote: UseHistory | undefined;
    for (let page = region * REGION_PAGES, end = page + REGION_PAGES; page < end; ) {
      const entry = this.space.entryAt(page);
      page += this.space.alikePages(page, end - page);
      if (entry === 0) continue;
      const history = frames.historyOf(frameOf(entry));
      if (map.isRemote(frameOf(entry))) remote = remote?.boundWith(history, Math.max) ?? history;
      else local = local?.boundWith(history, Math.min) ?? history;
    }
    return { local, remote };
  }
}
