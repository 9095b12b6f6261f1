import type { LoanMeeting } from './meetings.js';
import type { Venue } from './staging.js';
import { choose, type Written } from './trial.js';

/** Faults under which a letter is likely to find the loan in that state, and to come again. */
export function stageLoan(
  { state, isRepeated }: LoanMeeting,
  venue: Venue,
  failsPools: boolean,
  buffer: string | undefined,
): Written[] {
  const { node, lender, links, draw } = venue;
  if (lender === undefined) return [];
  const when = (...states: string[]): Written => ({
    when: { part: 'loan', enters: choose(states, draw(states.length)), ...(draw(3) === 0 && { visit: 2 }) },
  });
  // A lender that asks one host for its share goes on lending, so the section can meet its next borrower too.
  const recall = (): Written => ({
    reclaim: lender,
    ...(failsPools && draw(4) > 0 && { from: node }),
    ...(failsPools && draw(3) > 0 && { force: choose(['0us', '50us', '1ms'], draw(3)) }),
  });
  const cut = { cut: links.find((ends) => ends.includes(node)) ?? links[0], ...(draw(3) === 0 && { oneWay: true }) };
  const slowSide = choose([`${node}.borrower`, `${lender}.lender`], draw(2));
  // What is lent may have a bad frame in it by the time that it changes hands.
  const firstMove = { part: `${node}.frame`, enters: 'use.migrating.vacated' };
  const poison = { when: firstMove, poison: venue.process, buffer, page: 0 };
  return [
    ...(failsPools && buffer !== undefined && draw(2) === 0
      ? [poison, { at: '2ms', reclaim: lender, from: node }]
      : []),
    { ...when(state, 'lender.lent', 'borrower.online', 'borrower.leaving'), ...recall() },
    ...(isRepeated || draw(3) === 0 ? [{ ...when(state, 'borrower.leaving', 'lender.recalled'), ...recall() }] : []),
    ...(state.endsWith('lost') || draw(2) === 0
      ? [
          {
            ...when(state, 'lender.lent', 'lender.recalled', 'borrower.leaving'),
            ...cut,
            for: choose(['2ms', '20ms', '100ms'], draw(3)),
          },
        ]
      : []),
    {
      at: '0ms',
      delay: [slowSide, slowSide.replace(/\w+$/, 'mailbox')],
      by: choose(['30us', '300us', '3ms'], draw(3)),
    },
  ];
}
