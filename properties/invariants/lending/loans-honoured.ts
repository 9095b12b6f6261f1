import { lenderFrame } from '../../../machines/hardware/physical-memory.js';
import type { Section } from '../../../machines/kernel/memory/zone.js';
import { isA } from '../../../machines/kinds.js';
import type { Post, ToBorrower, ToLender } from '../../../machines/lending/messages.js';
import { sum } from '../../../machines/sum.js';
import type { Check, Inspected } from '../../invariant.js';
import { countOf, isPlentiful, reliefAtHand } from '../../pages.js';
import { borrowersOf, framesIn, LoanBook, letterIn } from '../../witness/loan-book.js';

/** What has been asked of each lender, who borrows from it, and who has given it up. */
class Market {
  readonly reclaiming = new Set<Inspected>();
  readonly borrowers = new Map<number, readonly Inspected[]>();
  readonly books = new Map<number, LoanBook>();
  readonly givenUp = new Map<Inspected, Set<number>>();
}

const newMarket = (): Market => new Market();

const sectionsFrom = ({ memory }: Inspected, lender: number): Section[] =>
  memory.migration.sections.filter(
    ({ status, firstFrame }) => status !== 'removed' && memory.map.windowOf(firstFrame)?.lender === lender,
  );

function unreturned(lender: Inspected, borrowers: readonly Inspected[]): string | undefined {
  const { memory, localFrames, lendsFrames } = lender;
  // A borrower that is down may have been granted what it never plugged in.
  if (borrowers.some((borrower) => borrower.isDown())) return undefined;
  const held = borrowers.flatMap((borrower) => sectionsFrom(borrower, memory.map.node));
  const kept = framesIn(held.filter(({ usedFrames }) => usedFrames > 0));
  const missing = localFrames + lendsFrames - framesIn(memory.local.sections) - kept;
  return missing > 0
    ? `${lender.name} wants its memory back, and lacks ${countOf(missing, 'frame')} in which no page lies`
    : undefined;
}

/** What a host has not answered for cannot be lent to that host again. */
const spareFor = (host: number, { lendsFrames }: Inspected, { lent, unanswered }: LoanBook): number =>
  lendsFrames - framesIn([...lent.values(), ...unanswered.filter((entry) => entry.host === host)]);

function willingLender(node: Inspected, { reclaiming, borrowers, books, givenUp }: Market): Inspected | undefined {
  const hasSpare = (lender: Inspected): boolean => {
    const address = lender.memory.map.node;
    const others = borrowers.get(address) ?? [];
    if (lender.isDown() || reclaiming.has(lender) || givenUp.get(node)?.has(address)) return false;
    // What a dead host had is spare only once the lender has taken it back.
    const book = books.get(address);
    if (others.some((other) => other.isDown()))
      return book !== undefined && spareFor(node.memory.map.node, lender, book) > 0;
    return (
      sum(others.flatMap((other) => sectionsFrom(other, address)).map(({ frames }) => frames)) < lender.lendsFrames
    );
  };
  return node.memory.map.windows.map(({ lender }) => node.peer(lender)).find(hasSpare);
}

function unmetNeed(node: Inspected, market: Market): string | undefined {
  if (node.pool.isManaged) return undefined;
  const page = node.history.remoteRoom === 0 && !node.history.isZoneFull ? reliefAtHand(node) : undefined;
  const lender = page === undefined ? undefined : willingLender(node, market);
  return lender && `memory is short, and ${page} could go out, but gets none of the spare memory of ${lender.name}`;
}

function hoarded(node: Inspected): string | undefined {
  const { migration, map } = node.memory;
  const idle = migration.sections.find(({ status, usedFrames }) => status !== 'removed' && usedFrames === 0);
  const lender = idle && map.windowOf(idle.firstFrame)?.lender;
  if (lender === undefined || !isPlentiful(node)) return undefined;
  return `memory is plentiful, but an empty section of ${node.peer(lender).name} has not been given back`;
}

/** A borrower that has heard of a recall, or that it has been cut off, closes the section at once. */
function unheeded(lender: Inspected, book: LoanBook): string | undefined {
  for (const { host, firstFrame, isRecalled } of [...book.lent.values(), ...book.unanswered]) {
    const borrower = lender.peer(host);
    if (!isRecalled || borrower.isDown()) continue;
    const window = borrower.memory.map.windows.find((each) => each.lender === lender.memory.map.node);
    const section = sectionsFrom(borrower, lender.memory.map.node).find(
      (each) => window && lenderFrame(window, each.firstFrame) === firstFrame,
    );
    if (section?.status === 'online' || section?.usedFrames === 0)
      return `${lender.name} wants frame ${firstFrame} back, but ${borrower.name} keeps its section`;
  }
  return undefined;
}

export const loansHonoured: Check = {
  name: 'loans-honoured',
  description:
    'A reclaim gets back all that no page lies in, a borrower in need gets a spare section, and what it no longer needs goes back.',
  watch(node, fail, judged) {
    const market = node.shared(newMarket);
    const { node: address } = node.memory.map;
    const book = new LoanBook();
    const borrowers = borrowersOf(node);
    const givenUp = new Set<number>();
    /** It `hasNeed` if it has been out of room at some time since its latest section was plugged in. */
    const state = { market, book, givenUp, unansweredAsks: 0, hasNeed: true };
    market.givenUp.set(node, givenUp);
    market.borrowers.set(address, borrowers);
    market.books.set(address, book);

    function debt(isFinal: boolean): string | undefined {
      if (market.reclaiming.has(node)) judged();
      if (state.unansweredAsks > 0) return `${node.name} has been asked for a section, and has said neither yes nor no`;
      const owed = market.reclaiming.has(node) ? unreturned(node, borrowers) : unheeded(node, book);
      if (owed !== undefined || !node.isDynamic) return owed;
      const plugged = sum(borrowers.flatMap((each) => sectionsFrom(each, address)).map(({ frames }) => frames));
      const astray = isFinal && !borrowers.some((each) => each.isDown()) ? framesIn(book.lent.values()) - plugged : 0;
      if (astray > 0) return `${node.name} has lent ${countOf(astray, 'frame')} that no borrower has`;
      return unmetNeed(node, market) ?? hoarded(node);
    }

    const failIfOwed = (isFinal: boolean): void => {
      const problem = node.network.isWhole() ? debt(isFinal) : undefined;
      if (problem !== undefined) fail(problem);
    };

    return {
      state,
      arrived(message, _from, to) {
        if (message.type === 'refused' && 'lender' in message) givenUp.add(Number(message.lender));
        if (message.type === 'online') state.hasNeed = false;
        if (message.type === 'wantRoom') state.hasNeed = true;
        if (!isA(to, 'lender')) return;
        const letter = message as ToLender | { type: 'reclaim' };
        if (letter.type === 'ask') state.unansweredAsks++;
        if (letter.type === 'reclaim') market.reclaiming.add(node);
        book.arrived(message, to);
      },
      sent(message, from) {
        if (message.type !== 'post') return;
        judged();
        const { letter, to } = message as Post<ToBorrower | ToLender>;
        if (letter.type === 'ask' && !state.hasNeed)
          fail(`${from.name} asks for another section, but has had room since its last`);
        if (letter.type === 'grant' || letter.type === 'refuse') state.unansweredAsks--;
        const post = letterIn(message, from);
        if (post !== undefined) book.posted(post);
        const spare = spareFor(to, node, book);
        if (
          letter.type === 'refuse' &&
          node.isDynamic &&
          !node.pool.isManaged &&
          spare > 0 &&
          !market.reclaiming.has(node)
        )
          fail(`${node.name} refuses ${node.peer(to).name}, but has ${countOf(spare, 'frame')} to spare`);
      },
      stepped(part) {
        if (isA(part, 'lender')) book.open(node, borrowers);
        if (isA(part, 'allocator')) state.hasNeed ||= node.history.remoteRoom === 0;
      },
      rested() {
        const { sections } = node.memory.migration;
        if (
          sections.some(({ status, usedFrames, isRevoked }) => status === 'leaving' && usedFrames === 0 && !isRevoked)
        )
          fail('a section that is leaving is empty, but the borrower sleeps, and does not give it back');
      },
      quiet: () => failIfOwed(false),
      settled: () => failIfOwed(true),
    };
  },
};
