import type { Message } from '../../machines/component.js';
import { lenderFrame } from '../../machines/hardware/physical-memory.js';
import type { FrameRange } from '../../machines/kernel/memory/zone.js';
import { isA } from '../../machines/kinds.js';
import type { Delivered, Post, ToBorrower, ToLender } from '../../machines/lending/messages.js';
import type { Inspected } from '../invariant.js';
import type { Party } from './history.js';

export interface Entry extends FrameRange {
  /** The borrower's address. */
  readonly host: number;
  isRecalled: boolean;
}

/** The letter, if the message is one that a lender posts. */
export const letterIn = (message: Message, from: Party): Post<ToBorrower> | undefined =>
  message.type === 'post' && isA(from, 'lender') ? (message as Post<ToBorrower>) : undefined;

export const sectionsIn = (letter: ToBorrower): readonly FrameRange[] =>
  letter.type === 'grant' ? [letter.section, ...(letter.more ?? [])] : 'sections' in letter ? letter.sections : [];

export const framesIn = (ranges: Iterable<FrameRange>): number =>
  [...ranges].reduce((sum, { frames }) => sum + frames, 0);

/** What one lender has lent, going by its letters. Ranges are in its own frame numbers. */
export class LoanBook {
  /** By first frame. */
  readonly lent = new Map<number, Entry>();
  /** Taken by force from a host that has not yet said that it knows. */
  unanswered: Entry[] = [];

  private isOpen = false;

  /** Call it after each step of the lender. Static lending has no letters: each borrower has its share from boot. */
  open({ isDynamic, memory: own }: Inspected, borrowers: readonly Inspected[]): void {
    const address = own.map.node;
    if (this.isOpen) return;
    this.isOpen = true;
    for (const { memory } of isDynamic ? [] : borrowers) {
      for (const { firstFrame, frames } of memory.migration.sections) {
        const window = memory.map.windowOf(firstFrame);
        if (window?.lender === address)
          this.add(memory.map.node, { firstFrame: lenderFrame(window, firstFrame), frames });
      }
    }
  }

  of(host: number): Entry[] {
    return [...this.lent.values()].filter((entry) => entry.host === host);
  }

  /** Like the next, it returns the loans that the message ends. */
  posted({ to, letter }: Post<ToBorrower>): Entry[] {
    if (letter.type === 'grant') for (const section of sectionsIn(letter)) this.add(to, section);
    else for (const entry of this.named(to, sectionsIn(letter))) entry.isRecalled = true;
    const seized = letter.type === 'revoked' ? this.close(to, letter.sections) : [];
    this.unanswered.push(...seized);
    return seized;
  }

  arrived(message: Message, to: Party): Entry[] {
    if (message.type !== 'giveBack' || !isA(to, 'lender')) return [];
    const { from, sections } = message as Delivered<ToLender & { type: 'giveBack' }>;
    const isAnswered = ({ host, firstFrame }: Entry): boolean =>
      host === from && sections.some((section) => section.firstFrame === firstFrame);
    this.unanswered = this.unanswered.filter((entry) => !isAnswered(entry));
    return this.close(from, sections);
  }

  named(host: number, sections: readonly FrameRange[]): Entry[] {
    return sections.flatMap(({ firstFrame }) => this.lent.get(firstFrame) ?? []).filter((entry) => entry.host === host);
  }

  private add(host: number, { firstFrame, frames }: FrameRange): void {
    this.lent.set(firstFrame, { host, firstFrame, frames, isRecalled: false });
  }

  private close(host: number, sections: readonly FrameRange[]): Entry[] {
    const closed = this.named(host, sections);
    for (const { firstFrame } of closed) this.lent.delete(firstFrame);
    return closed;
  }
}

const noBorrowers = (): Map<number, Inspected[]> => new Map();

/** Call it for every node, as it is first watched. The list is whole once all have been. */
export function borrowersOf(node: Inspected): readonly Inspected[] {
  const lists = node.shared(noBorrowers);
  const listOf = (lender: number): Inspected[] => lists.get(lender) ?? lists.set(lender, []).get(lender) ?? [];
  for (const { lender } of node.memory.map.windows) if (!listOf(lender).includes(node)) listOf(lender).push(node);
  return listOf(node.memory.map.node);
}
