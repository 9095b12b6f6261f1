import { Loan, loanLife } from '../../lending/loan.js';
import { Buddy } from './buddy.js';

export interface FrameRange {
  readonly firstFrame: number;
  readonly frames: number;
}

/** Only an online section gives frames. A leaving one is being emptied, and a lost one's lender is gone. */
export type SectionStatus = 'online' | 'leaving' | 'lost' | 'removed';

/** What /sys calls each state of the loan's chart. */
const STATUSES = loanLife.stateNames.map((name): SectionStatus => {
  if (name === 'local') return 'online';
  if (name === 'borrower.revoked') return 'leaving';
  return name.startsWith('borrower.') ? (name.slice('borrower.'.length) as SectionStatus) : 'removed';
});

const REVOKED = loanLife.within('borrower.revoked');

/** The unit of hot-plug: a range of frames with free lists of its own. */
export class Section extends Loan {
  /** They count as free, since any allocation may take them. */
  shadows = 0;
  /** Poisoned or failing, and neither free nor in use. */
  retiredFrames = 0;
  private lists: Buddy | undefined;

  get status(): SectionStatus {
    return STATUSES[this.state];
  }

  get buddy(): Buddy {
    this.lists ??= new Buddy(this.frames);
    return this.lists;
  }

  get freeFrames(): number {
    return (this.lists?.freeFrames ?? this.frames) + this.shadows;
  }

  get usedFrames(): number {
    return this.frames - this.retiredFrames - this.freeFrames;
  }

  /** Its lender has taken it by force, and the kernel knows. Its status is `leaving`. */
  get isRevoked(): boolean {
    return REVOKED[this.state] === 1;
  }

  gives(within?: FrameRange): boolean {
    if (this.status !== 'online') return false;
    return (
      within === undefined ||
      (this.firstFrame >= within.firstFrame && this.firstFrame < within.firstFrame + within.frames)
    );
  }

  holds(frame: number): boolean {
    return frame >= this.firstFrame && frame < this.firstFrame + this.frames;
  }
}

export class Zone {
  sections: Section[] = [];
  /** Frames that are off the LRU lists for migration: Linux's NR_ISOLATED. */
  isolatedFrames = 0;
  /** A fault that scenarios can inject: while it is above 0, the zone acts as if it were full. */
  shortages = 0;

  get managedFrames(): number {
    let total = 0;
    for (const section of this.sections)
      if (section.status === 'online') total += section.frames - section.retiredFrames;
    return total;
  }

  get freeFrames(): number {
    let total = 0;
    for (const section of this.sections) if (section.status === 'online') total += section.freeFrames;
    return this.shortages > 0 ? 0 : total;
  }

  /** The section gives no frame until its loan has taken a step. */
  add({ firstFrame, frames }: FrameRange): Section {
    this.sections = this.sections.filter((section) => section.status !== 'removed' || !section.holds(firstFrame));
    const section = new Section(firstFrame, frames);
    this.sections.push(section);
    return section;
  }

  freeFramesIn(within: FrameRange): number {
    const sections = this.shortages > 0 ? [] : this.sections.filter((section) => section.gives(within));
    return sections.reduce((sum, { freeFrames }) => sum + freeFrames, 0);
  }

  /** Up to `most` frames in a row. Like the next, it never falls back to another zone. */
  allocate(most: number, within?: FrameRange): FrameRange | undefined {
    if (this.shortages > 0) return undefined;
    for (const section of this.sections) {
      const run = section.gives(within) ? section.buddy.allocateRun(most) : undefined;
      if (run !== undefined) return { firstFrame: section.firstFrame + run[0], frames: run[1] };
    }
    return undefined;
  }

  allocateBlock(order: number, within?: FrameRange): number | undefined {
    if (this.shortages > 0) return undefined;
    for (const section of this.sections) {
      const offset = section.gives(within) ? section.buddy.allocate(order) : undefined;
      if (offset !== undefined) return section.firstFrame + offset;
    }
    return undefined;
  }

  sectionOf(frame: number): Section {
    for (const section of this.sections) if (section.holds(frame)) return section;
    throw new Error(`frame ${frame} is in no section of its zone`);
  }
}
