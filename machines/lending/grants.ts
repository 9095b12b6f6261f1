// What a lender does when a borrower asks for memory.
import { messageOf } from '../component.js';
import type { FrameRange } from '../kernel/memory/zone.js';
import { PAGE_BYTES, pagesIn } from '../units.js';
import {
  type Ask,
  firstMakingUp,
  type LenderArguments,
  type LenderContext,
  openLoan,
  post,
  type Share,
} from './lender-context.js';
import type { Pool, PoolFact } from './manager.js';
import { askBack, isRecalled } from './recalls.js';

/** A section that was taken from this very borrower would make its stale pages reachable again. */
function sectionsFor({ spare, unanswered }: LenderContext, { from, frames = 1 }: Ask): FrameRange[] {
  const isSafe = ({ firstFrame }: FrameRange): boolean =>
    !unanswered.some(({ borrower, section }) => borrower === from && section.firstFrame === firstFrame);
  return firstMakingUp(spare.filter(isSafe), frames, (section) => section.frames);
}

export const hasSpare = ({ context, event }: LenderArguments): boolean =>
  sectionsFor(context, messageOf(event, 'ask')).length > 0;

export function grant({ context, event }: LenderArguments): void {
  const ask = messageOf(event, 'ask');
  const sections = sectionsFor(context, ask);
  context.spare = context.spare.filter((section) => !sections.includes(section));
  for (const section of sections) {
    context.config.dram.setFence(ask.from, section.firstFrame, section.frames, false);
    context.loans.push(openLoan(context.host, { borrower: ask.from, section }));
  }
  const [section, ...more] = sections;
  post(context, ask.from, { type: 'grant', section, ...(more.length > 0 && { more }) });
}

export function refuse({ context, event }: LenderArguments): void {
  const borrower = messageOf(event, 'ask').from;
  context.refused.add(borrower);
  post(context, borrower, { type: 'refuse' });
}

export function tellTheRefused({ context }: LenderArguments): void {
  for (const borrower of context.refused) post(context, borrower, { type: 'restocked' });
  context.refused.clear();
}

/** A borrower that owes memory itself is answered at once, since it moves no page while it waits. */
export function spareIsComing({ context: { ending, loans, config }, event }: LenderArguments): boolean {
  const { from, frames } = messageOf(event, 'ask');
  if (frames === 0) return false;
  if (ending.length > 0) return true;
  const owes = loans.some((lent) => lent.borrower === from && isRecalled(lent));
  return config.manager !== undefined && !owes && loans.some(({ ultimatums }) => ultimatums.length > 0);
}

export function holdAsk({ context, event }: LenderArguments): void {
  const { from, frames } = messageOf(event, 'ask');
  context.held.push({ type: 'ask', from, frames });
}

const bytesIn = (sections: readonly FrameRange[]): number =>
  PAGE_BYTES * sections.reduce((sum, { frames }) => sum + frames, 0);

const bytesOf = (shares: readonly Share[]): number => bytesIn(shares.map(({ section }) => section));

function poolOf({ config, spare, loans }: LenderContext): Pool {
  const hosts = [...config.borrowers].map(([address, name]) => {
    const own = loans.filter(({ borrower }) => borrower === address);
    return { name, heldBytes: bytesOf(own), recalledBytes: bytesOf(own.filter(isRecalled)) };
  });
  const extentBytes = PAGE_BYTES * Math.max(0, ...config.spare.map(({ frames }) => frames));
  return { name: config.name, sizeBytes: bytesIn(config.spare), extentBytes, spareBytes: bytesIn(spare), hosts };
}

export const needsDecision = ({ context, event }: LenderArguments): boolean =>
  context.config.manager !== undefined && !('isDecided' in event);

/** Makes the manager's recalls, and returns the request cut down to what it allows. */
export function decided(context: LenderContext, ask: Ask): Ask & { isDecided: true } {
  const { borrowers, manager } = context.config;
  const request = { host: borrowers.get(ask.from) ?? '', sizeBytes: (ask.frames ?? 1) * PAGE_BYTES };
  const pool = poolOf(context);
  const decision = manager?.decide(request, pool) ?? { grantBytes: 0 };
  const { grantBytes, recalls = [] } = decision;
  context.host.report<PoolFact>({ type: 'poolDecided', request, pool, decision });
  for (const { host, sizeBytes, forceNs } of recalls) {
    const [borrower] = [...borrowers].find(([, name]) => name === host) ?? [];
    if (borrower !== undefined) askBack(context, { borrower, frames: pagesIn(sizeBytes), forceNs });
  }
  return { ...ask, frames: pagesIn(Math.min(grantBytes, request.sizeBytes)), isDecided: true };
}
