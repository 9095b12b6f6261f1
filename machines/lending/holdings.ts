import type { Window } from '../hardware/physical-memory.js';
import type { GroupView } from '../kernel/memory/group.js';
import type { Proc, SectionView } from '../kernel/memory/proc.js';
import type { FrameRange } from '../kernel/memory/zone.js';

type IsOwed = (section: FrameRange) => boolean;

/** The sections that a node has borrowed, as /sys shows them. */
export class Holdings {
  constructor(
    private readonly proc: Proc,
    private readonly windows: readonly Window[],
  ) {}

  get lenders(): number[] {
    return this.windows.map(({ lender }) => lender);
  }

  get leaving(): SectionView[] {
    return this.proc.remoteSections.filter(({ status }) => status === 'leaving');
  }

  /** Those that give no frames and hold no page. A lost lender may only have been cut off, so it gets its own too. */
  get emptied(): SectionView[] {
    return this.proc.remoteSections.filter(
      (section) => isEmpty(section) && ['leaving', 'lost'].includes(section.status),
    );
  }

  /** Whether some section must go back as soon as it is empty. */
  owesAny(isOwed: IsOwed): boolean {
    return this.proc.remoteSections.some(
      (section) => section.status === 'leaving' || (section.status === 'lost' && isOwed(section)),
    );
  }

  has(frame: number): boolean {
    return this.proc.remoteSections.some((section) => section.status !== 'removed' && section.holds(frame));
  }

  /** The online sections that have been recalled, and with `alsoEmpty` those that hold no page. */
  unwanted(isOwed: IsOwed, alsoEmpty: boolean): FrameRange[] {
    return this.proc.remoteSections
      .filter(({ status }) => status === 'online')
      .filter((section) => isOwed(section) || (alsoEmpty && isEmpty(section)))
      .map(({ firstFrame, frames }) => ({ firstFrame, frames }));
  }

  /** A PL that has given a lender up never talks to it again. */
  isLost(lender: number): boolean {
    return this.proc.hasLost(lender);
  }

  /** Pages that have only local memory to go to must fit within their groups' limits. */
  occupiedFrames(limit: number, skipped: ReadonlySet<number>, goHome = false): number[] {
    const occupied: number[] = [];
    const taken = new Map<GroupView, number>();
    const fits = (frame: number): boolean => {
      const group = goHome ? this.proc.groupOf(frame) : undefined;
      if (group === undefined) return true;
      const pages = (taken.get(group) ?? 0) + 1;
      taken.set(group, pages);
      return pages <= group.freePages;
    };
    for (const { firstFrame, frames } of this.leaving) {
      for (let frame = firstFrame; frame < firstFrame + frames && occupied.length < limit; frame++) {
        if (this.proc.mapCount(frame) > 0 && !skipped.has(frame) && fits(frame)) occupied.push(frame);
      }
    }
    return occupied;
  }

  fromLender(lender: number, { firstFrame, frames }: FrameRange): FrameRange {
    const window = this.windows.find((candidate) => candidate.lender === lender);
    if (window === undefined) throw new Error(`node ${lender} is not one of this node's lenders`);
    return { firstFrame: firstFrame - window.lenderFirstFrame + window.firstFrame, frames };
  }

  toLender(section: FrameRange): { lender: number; section: FrameRange } {
    const { lender, firstFrame, lenderFirstFrame } = this.windowOf(section);
    return {
      lender,
      section: { firstFrame: section.firstFrame - firstFrame + lenderFirstFrame, frames: section.frames },
    };
  }

  private windowOf({ firstFrame }: FrameRange): Window {
    const window = this.windows.find((candidate) => firstFrame < candidate.firstFrame + candidate.frames);
    if (window === undefined) throw new Error(`frame ${firstFrame} is in no window`);
    return window;
  }
}

const isEmpty = ({ usedFrames }: SectionView): boolean => usedFrames === 0;
