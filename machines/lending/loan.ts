import { setup } from 'xstate';
import type { FrameRange } from '../kernel/memory/zone.js';
import { type LifeObserver, lifeOf } from '../life.js';
import { withTours } from '../tours.js';

type LenderEvent = 'grant' | 'recall' | 'takeBack' | 'fence' | 'scrub' | 'scrubbed';
export type LoanEvent = LenderEvent | 'keep' | 'plug' | 'close' | 'lose' | 'revoke' | 'unplug';

const machine = setup({ types: {} as { events: { type: LoanEvent } } }).createMachine({
  id: 'loan',
  description:
    'A section of memory, from offer to return. Letters are slow and get lost, so the lender and the borrower each keep a record of their own.',
  meta: withTours(
    {
      title: 'A loan that is recalled and returned',
      outcome: 'success',
      walks: {
        "The lender's record": ['unlent', 'lent', 'recalled', 'unlent'],
        "The borrower's": ['unlent', 'online', 'leaving', 'unlent'],
      },
    },
    {
      title: 'A loan whose lender dies',
      outcome: 'failure',
      walks: { "The borrower's record": ['unlent', 'online', 'lost'] },
    },
  ),
  initial: 'unlent',
  states: {
    unlent: {
      description: 'The lender has it to spare, and the borrower does not have it.',
      on: { grant: 'lender.lent', plug: 'borrower.online', keep: 'local' },
    },
    lender: {
      description: "The lender's record.",
      initial: 'lent',
      states: {
        lent: {
          description: 'It has been offered to one borrower, and is for no other.',
          on: { recall: 'recalled', takeBack: '#loan.unlent', fence: 'fenced' },
        },
        recalled: {
          description: 'The borrower has been asked to give it back.',
          on: { recall: {}, takeBack: '#loan.unlent', fence: 'fenced' },
        },
        fenced: {
          description: "It was given back, or the borrower's time ran out. Its loads and stores no longer reach it.",
          on: { scrub: 'scrubbing' },
        },
        scrubbing: { description: "The borrower's data is being wiped.", on: { scrubbed: '#loan.unlent' } },
      },
    },
    borrower: {
      description: "The record in the borrower's kernel.",
      initial: 'online',
      states: {
        online: { description: 'It gives frames.', on: { close: 'leaving', lose: 'lost' } },
        leaving: {
          description: 'It gives no more frames, and its pages move away.',
          on: { unplug: '#loan.unlent', lose: 'lost' },
        },
        lost: {
          description: 'Its lender cannot be reached. A process that touches a page in it dies.',
          on: { unplug: '#loan.unlent', close: {}, lose: {} },
        },
        revoked: {
          description: 'The lender has taken it by force. Its pages are unmapped, and count as poisoned.',
          on: { unplug: '#loan.unlent', close: {}, lose: {} },
        },
      },
      on: { revoke: '.revoked' },
    },
    local: { description: 'Its owner uses it as local memory.', type: 'final' },
  },
});

export const loanLife = lifeOf(machine, 'frame');

/** One side's record of a loan. */
export class Loan implements FrameRange {
  private current = 0;

  constructor(
    readonly firstFrame: number,
    readonly frames: number,
  ) {}

  /** A number of `loanLife`. */
  get state(): number {
    return this.current;
  }

  step(event: LoanEvent, observer?: LifeObserver): void {
    this.current = loanLife.step(this.current, loanLife.events[event], observer, this.firstFrame, this.frames);
  }
}
