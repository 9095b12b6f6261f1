// How a loan ends: the lender asks, the borrower gives back or is cut off, and the section is made fit to lend again.
import { messageOf } from '../component.js';
import {
  firstMakingUp,
  type LenderArguments,
  type LenderContext,
  type Lent,
  post,
  postToEach,
  type Share,
} from './lender-context.js';
import { loanLife } from './loan.js';
import type { LenderSignal } from './messages.js';

const RECALLED = loanLife.within('lender.recalled');
const SCRUBBING = loanLife.within('lender.scrubbing');

export const isRecalled = ({ loan }: Lent): boolean => RECALLED[loan.state] === 1;

export const unscrubbed = ({ ending }: LenderContext): Lent[] => ending.filter(({ loan }) => !SCRUBBING[loan.state]);

function setDeadline(context: LenderContext, loans: readonly Lent[], afterNs: number | undefined): void {
  if (afterNs === undefined || loans.length === 0) return;
  const number = ++context.ultimatums;
  for (const { ultimatums } of loans) ultimatums.push(number);
  context.ports.warden.send({ type: 'ultimatum', number, afterNs });
}

export function recallLoans({ context }: LenderArguments): void {
  context.recalls++;
  for (const { loan } of context.loans) loan.step('recall', context.host);
  postToEach(context, context.loans, 'recall');
}

export const giveUltimatum = ({ context, event }: LenderArguments): void =>
  setDeadline(context, context.loans, messageOf(event, 'reclaim').forceNs);

type Recall = Omit<Extract<LenderSignal, { type: 'reclaimFrom' }>, 'type'>;

/** The latest loans go first, since a borrower fills its sections in order. Those that are recalled already go last. */
export function askBack(context: LenderContext, { borrower, frames = Infinity, forceNs }: Recall): void {
  const own = context.loans.filter((lent) => lent.borrower === borrower).toReversed();
  const inOrder = own.toSorted((a, b) => Number(isRecalled(a)) - Number(isRecalled(b)));
  const chosen = firstMakingUp(inOrder, frames, ({ section }) => section.frames);
  if (chosen.length === 0) return;
  for (const { loan } of chosen) loan.step('recall', context.host);
  post(context, borrower, { type: 'askBack', sections: chosen.map(({ section }) => section) });
  setDeadline(context, chosen, forceNs);
}

function takeOut(context: LenderContext, matches: (lent: Lent) => boolean): Lent[] {
  const taken = context.loans.filter(matches);
  context.loans = context.loans.filter((lent) => !matches(lent));
  return taken;
}

/** With no warden nothing is scrubbed, and the next borrower's kernel is trusted to clear each frame. */
export function closeLoans({ context, event }: LenderArguments): void {
  const { from, sections } = messageOf(event, 'giveBack');
  const isReturned = ({ borrower, section }: Share): boolean =>
    borrower === from && sections.some(({ firstFrame }) => firstFrame === section.firstFrame);
  context.unanswered = context.unanswered.filter((share) => !isReturned(share));
  for (const lent of takeOut(context, isReturned)) {
    if (context.ports.warden.connected) context.ending.push(lent);
    else {
      lent.loan.step('takeBack', context.host);
      context.spare.push(lent.section);
    }
  }
}

export function seizeLoans({ context, event }: LenderArguments): void {
  const seized = takeOut(context, ({ borrower, ultimatums }) =>
    event.type === 'lapsed' ? borrower === event.borrower : ultimatums.includes(messageOf(event, 'expired').number),
  );
  context.ending.push(...seized);
  context.unanswered.push(...seized.map(({ borrower, section }) => ({ borrower, section })));
  postToEach(context, seized, 'revoked');
}

/** One that gave its section back is fenced too, since a store of its may still be in the network. */
export function fenceBorrower({ context }: LenderArguments): void {
  for (const { borrower, section, loan } of unscrubbed(context)) {
    context.config.dram.setFence(borrower, section.firstFrame, section.frames, true);
    loan.step('fence', context.host);
  }
}

export function startScrub({ context }: LenderArguments): void {
  for (const { section, loan } of unscrubbed(context)) {
    loan.step('scrub', context.host);
    context.ports.warden.send({ type: 'scrub', section });
  }
}

export const aLoanHasEnded = ({ context }: LenderArguments): boolean => unscrubbed(context).length > 0;

export function restock({ context, event }: LenderArguments): void {
  const { firstFrame } = messageOf(event, 'scrubbed').section;
  const at = context.ending.findIndex(({ section }) => section.firstFrame === firstFrame);
  const [{ loan, section }] = context.ending.splice(at, 1);
  loan.step('scrubbed', context.host);
  context.spare.push(section);
}

export function listHolders({ context: { ports, loans } }: LenderArguments): void {
  if (ports.warden.connected)
    ports.warden.send({ type: 'holders', borrowers: [...new Set(loans.map(({ borrower }) => borrower))] });
}
