/** Limits on the local pages of a group of processes, as a cgroup has. */
export interface GroupLimits {
  readonly name: string;
  readonly minPages: number;
  readonly maxPages: number;
}

/** A group's account on one node. A page that its processes share counts once. */
export class Group {
  localPages = 0;
  peakLocalPages = 0;
  /** What the faults that wait have asked for, and what is kept for those that have been woken to try again. */
  wantedPages = 0;
  keptPages = 0;
  /** What those have asked for that have been woken to take far frames. */
  farPages = 0;

  constructor(readonly limits: GroupLimits) {}

  get name(): string {
    return this.limits.name;
  }

  get roomPages(): number {
    return this.limits.maxPages - this.localPages;
  }

  /** The room that a migration may fill. Faults come first, or the pages that they displace would come straight back. */
  get freePages(): number {
    return Math.max(0, this.roomPages - this.wantedPages - this.keptPages);
  }

  /** How many may leave local memory. */
  get sparePages(): number {
    return Math.max(0, this.localPages - this.limits.minPages);
  }

  charge(pages: number): void {
    this.localPages += pages;
    this.peakLocalPages = Math.max(this.peakLocalPages, this.localPages);
  }
}

export type GroupView = Readonly<
  Pick<Group, 'name' | 'localPages' | 'freePages' | 'sparePages' | 'wantedPages' | 'farPages'>
>;
