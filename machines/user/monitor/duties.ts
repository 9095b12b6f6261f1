import { listRemote, scanRanges } from './books/page-lists.js';
import {
  type Choice,
  chooseDisplaced,
  chooseOutgoing,
  firstChoice,
  incoming,
  type PageRules,
  reliefPages,
  returnPages,
  roomPages,
  takers,
} from './choices.js';
import {
  freePagesOf,
  type MonitorArguments,
  type MonitorContext,
  type Reason,
  report,
  sparePagesOf,
} from './context.js';
import { choosePromotion, spareFrames } from './promotion.js';

export type DutyActions = Record<
  'chooseLockedPages' | 'choosePlacedPages' | 'chooseColdPages' | 'chooseReturningPages' | 'chooseHotPages',
  (args: MonitorArguments) => void
>;

/** Makes a choice the next batch. With nothing chosen, the duty is done for this round. */
export function plan(context: MonitorContext, reason: Reason, choice: Choice | undefined): void {
  if (choice === undefined || choice.list.pages.length === 0) {
    context.batch = undefined;
    context.exhausted.add(reason);
    return;
  }
  const purpose = choice.makesRoomFor === undefined ? reason : 'limit';
  const direction = purpose === 'pressure' || purpose === 'placement' || purpose === 'limit' ? 'out' : 'home';
  context.batch = { ...choice.list, record: choice.record, reason: purpose, direction };
}

/** A lock whose pages cannot come home just now stays in the queue, and the next one is tried. */
function nextLock(context: MonitorContext, rules: PageRules): Choice | undefined {
  const limit = Math.min(context.config.kernel.batchPages, context.proc.freeFrames);
  for (const [record, buffer] of context.table.pending('local')) {
    if (buffer.pending !== undefined && record.remotePagesIn(buffer) === 0) {
      report(context, { type: 'lockServed', space: record.space, mapping: buffer.mapping, call: buffer.pending.call });
      buffer.pending = undefined;
    }
    const freePages = freePagesOf(context, record);
    const pages = freePages > 0 ? Math.min(limit, freePages) : roomPages(context);
    const list = listRemote(context, record, [buffer], rules.mayComeHome, pages);
    if (list.pages.length === 0) continue;
    const choice = freePages > 0 ? { record, list } : chooseDisplaced(context, rules, record, list.pages.length);
    if (choice !== undefined) return choice;
  }
  return undefined;
}

/** What does not fit, or will not move, stays local. All who wait are answered together, so that none gets a head start. */
function nextPlacement(context: MonitorContext, { mayGoOut }: PageRules): Choice | undefined {
  for (const [record, buffer] of context.table.pending('remote')) {
    const list = scanRanges(
      context,
      record,
      [buffer],
      mayGoOut,
      Math.min(roomPages(context), sparePagesOf(context, record)),
    );
    if (list.pages.length > 0) return { record, list };
  }
  for (const [record, buffer] of context.table.pending('remote')) {
    buffer.pending?.caller.send({
      type: 'placed',
      mapping: buffer.mapping,
      askedPages: buffer.pages,
      pages: record.remotePagesIn(buffer),
    });
    buffer.pending = undefined;
  }
  return undefined;
}

export const dutyActions = (rules: PageRules): DutyActions => ({
  chooseLockedPages: ({ context }) => plan(context, 'lock', nextLock(context, rules)),

  choosePlacedPages: ({ context }) => plan(context, 'placement', nextPlacement(context, rules)),

  chooseColdPages({ context }) {
    const { debt } = context;
    const limit = Math.min(reliefPages(context), debt?.pages ?? Infinity);
    plan(context, 'pressure', chooseOutgoing(context, rules, limit, debt?.record));
  },

  chooseReturningPages({ context }) {
    const limit = Math.max(0, returnPages(context));
    plan(
      context,
      'return',
      firstChoice(takers(context), (record) => incoming(context, record, rules.mayComeHome, limit)),
    );
  },

  chooseHotPages({ context }) {
    context.remoteUses = context.proc.remoteUses;
    context.nextSampleNs = context.host.nowNs() + context.config.kernel.sampleNs;
    const choice = choosePromotion(context, rules);
    context.promoting = choice?.makesRoomFor;
    const owedPages =
      choice?.list.victims || choice?.makesRoomFor ? 0 : (choice?.list.pages.length ?? 0) - spareFrames(context);
    context.debt = choice !== undefined && owedPages > 0 ? { record: choice.record, pages: owedPages } : undefined;
    plan(context, 'promotion', choice);
  },
});
