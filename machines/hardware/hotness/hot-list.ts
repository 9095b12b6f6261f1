import type { HotnessShape } from '../platform.js';

export interface HotUnit {
  /** Its first address in the lender's memory, divided by its size. */
  readonly unit: number;
  readonly count: number;
}

/** A ring that the card fills and one host empties. Once it is full, new entries are lost. */
export class HotList {
  readonly entries: HotUnit[] = [];
  /** Ever, and of the lost ones since the host last read it. */
  listed = 0;
  lost = 0;
  newlyLost = 0;
}

/** The registers of a card's counters that its hosts can read. */
export class HotLists {
  /** By the host's network address. */
  readonly byHost = new Map<number, HotList>();
  /** Reads that found no counter free. */
  uncounted = 0;

  constructor(readonly shape: HotnessShape) {}

  of(host: number): HotList {
    const list = this.byHost.get(host) ?? new HotList();
    this.byHost.set(host, list);
    return list;
  }
}
