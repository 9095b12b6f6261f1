import type { Mail } from '../../../machines/hardware/messages.js';
import { isA } from '../../../machines/kinds.js';
import type { LenderSignal, Post, ToBorrower, ToWarden } from '../../../machines/lending/messages.js';
import type { Check } from '../../invariant.js';
import { countOf } from '../../pages.js';
import { borrowersOf, type Entry, framesIn, LoanBook, letterIn, sectionsIn } from '../../witness/loan-book.js';

/** A lender may take this many leases to notice a death, and so many messages to act on it. */
const [LEASES_TO_NOTICE, HOPS] = [2, 8];
/** Times are doubles, and a sum of them is not exact. */
const SLACK_NS = 1;

export const capacityReturns: Check = {
  name: 'capacity-returns',
  description:
    'What a dead host held comes back within two leases, and what is recalled under `force` by its deadline. No host is cut off sooner than those allow.',
  watch(node, fail, judged) {
    const borrowers = borrowersOf(node);
    if (node.lendsFrames === 0) return {};
    const { leaseNs, isManaged } = node.pool;
    const state = {
      book: new LoanBook(),
      /** By a loan's first frame. */
      dueNs: new Map<number, number>(),
      /** By host: when its mail last came, and when it was last known to be up or was granted anything. */
      heardNs: new Map<number, number>(),
      aliveNs: new Map<number, number>(),
      /** What the lender is acting on, and the loans that it has recalled for that. */
      signal: undefined as LenderSignal | undefined,
      recalled: [] as Entry[],
    };
    const isPast = (timeNs: number): boolean => node.nowNs() > timeNs + SLACK_NS + HOPS * node.slowestLinkNs();

    function setDeadline(afterNs: number | undefined): void {
      for (const { firstFrame } of afterNs === undefined ? [] : state.recalled)
        state.dueNs.set(firstFrame, Math.min(state.dueNs.get(firstFrame) ?? Infinity, node.nowNs() + (afterNs ?? 0)));
    }

    function judgeSeizure({ host, firstFrame }: Entry): void {
      judged();
      const nowNs = node.isTimeless() && state.dueNs.has(firstFrame) ? Infinity : node.nowNs() + SLACK_NS;
      // A host that is alive must survive any outage that is shorter than its lease.
      const hasNoOutageToGoBy = node.isTimeless() || node.peer(host).isDown() || node.network.hasOwnParts;
      const silentUntilNs = hasNoOutageToGoBy ? nowNs : node.network.lastLossNs() + SLACK_NS;
      const silenceNs = silentUntilNs - (state.heardNs.get(host) ?? 0);
      const isSilent = leaseNs !== undefined && (silenceNs >= leaseNs || node.slowestLinkNs() > 0);
      if (isSilent || nowNs >= (state.dueNs.get(firstFrame) ?? Infinity)) return;
      fail(
        `${node.name} cuts ${node.peer(host).name} off from frame ${firstFrame}, though no lease or deadline has run out`,
      );
    }

    function posted(post: Post<ToBorrower>): void {
      const { to, letter } = post;
      for (const entry of state.book.posted(post)) judgeSeizure(entry);
      if (letter.type === 'grant') state.aliveNs.set(to, node.nowNs());
      if (letter.type === 'grant') for (const { firstFrame } of sectionsIn(letter)) state.dueNs.delete(firstFrame);
      if (letter.type !== 'recall' && letter.type !== 'askBack') return;
      state.recalled = state.book.named(to, letter.sections);
      setDeadline(state.signal?.forceNs);
    }

    function judgeRecall({ borrower, frames = Infinity }: LenderSignal & { type: 'reclaimFrom' }): void {
      judged();
      const [asked, due] = [framesIn(state.recalled), Math.min(frames, framesIn(state.book.of(borrower)))];
      if (asked < due)
        fail(
          `${node.name} is to get ${countOf(due, 'frame')} back from ${node.peer(borrower).name}, but asks for ${asked}`,
        );
    }

    function failIfOverdue(isFinal: boolean): void {
      for (const { host, firstFrame } of node.isDown() ? [] : state.book.lent.values()) {
        const { name, isDown } = node.peer(host);
        const isTimeUp = (timeNs: number): boolean => isPast(timeNs) || (isFinal && node.slowestLinkNs() === Infinity);
        const dueNs = state.dueNs.get(firstFrame);
        if (dueNs !== undefined && isTimeUp(dueNs))
          fail(`${name} still has frame ${firstFrame} of ${node.name}, though its deadline has passed`);
        if (leaseNs !== undefined && isDown() && isTimeUp((state.aliveNs.get(host) ?? 0) + LEASES_TO_NOTICE * leaseNs))
          fail(`${name} has been dead for two leases, but still has frame ${firstFrame} of ${node.name}`);
      }
    }

    return {
      state,
      arrived(message, from, to) {
        if (message.type === 'mail' && isA(from, 'pl')) state.heardNs.set((message as Mail).from, node.nowNs());
        // A host that answers late was not cut off in time, even though all is well by the next lull.
        if (message.type === 'giveBack' && isA(to, 'lender')) failIfOverdue(false);
        state.book.arrived(message, to);
        if (from.kind === 'scenario' && isA(to, 'lender')) state.signal = message as LenderSignal;
      },
      sent(message, from) {
        const post = letterIn(message, from);
        if (post !== undefined) posted(post);
        // Only the lender knows what its manager has decided.
        if (message.type === 'ultimatum' && isManaged && state.signal === undefined)
          setDeadline((message as ToWarden & { type: 'ultimatum' }).afterNs);
      },
      stepped(part) {
        if (!isA(part, 'lender')) return;
        state.book.open(node, borrowers);
        if (state.signal?.type === 'reclaimFrom') judgeRecall(state.signal);
        state.signal = undefined;
        state.recalled = [];
      },
      fact({ type }) {
        if (type !== 'disturbance' || leaseNs === undefined) return;
        for (const { memory, isDown } of borrowers) if (!isDown()) state.aliveNs.set(memory.map.node, node.nowNs());
      },
      quiet: () => failIfOverdue(false),
      settled: () => failIfOverdue(true),
      ended: () => failIfOverdue(false),
    };
  },
};
