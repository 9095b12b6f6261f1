import { offeredRanges, type PageTest, pick } from './books/page-lists.js';
import type { ProcessRecord } from './books/process-table.js';
import { byWarmth } from './books/ranking.js';
import { type Choice, chooseOutgoing, firstChoice, type PageRules, takers } from './choices.js';
import { lowFrames, type MonitorContext } from './context.js';

/** Free frames above the threshold, which a promotion can take with no page going out for it. */
export const spareFrames = (context: MonitorContext): number =>
  Math.max(0, context.proc.freeFrames - lowFrames(context));

/** Pairs the hottest remote pages with the pages that would go out for them, for as long as the policy agrees. */
function hotPages(context: MonitorContext, rules: PageRules, record: ProcessRecord): Choice['list'] {
  const { config, proc, host } = context;
  const nowNs = host.nowNs();
  const promotes = (frame: number, victim?: number): boolean =>
    !!config.pages.promotes?.(proc.useOf(frame, nowNs), victim === undefined ? undefined : proc.useOf(victim, nowNs));
  const isHot: PageTest = (_, owner, page, frame) =>
    promotes(frame) &&
    // A shared page could not go out again if this turned out to be a mistake.
    proc.mapCount(frame) === 1 &&
    rules.mayComeHome(context, owner, page, frame);
  const exchanges = context.ports.exchanger.connected;
  const limit = Math.min(config.kernel.batchPages, exchanges ? Infinity : proc.freeFrames);
  const hot = byWarmth(context, record, {
    side: 'remote',
    ranges: offeredRanges(context, record),
    passes: isHot,
    passesUse: ({ idleNs }) => idleNs <= config.kernel.sampleNs,
    limit,
  });
  const spare = spareFrames(context);
  // Free frames are used up first, and the rest is exchanged at the next sample.
  const outgoing =
    exchanges && spare > 0 ? undefined : chooseOutgoing(context, rules, hot.frames.length - spare, record);
  const victims = outgoing?.list.frames ?? [];
  const winners: number[] = [];
  hot.frames.forEach((frame, index) => {
    const rival = winners.length - spare;
    // The selection rule may make a page pay for itself. To promote it again would only repeat that.
    const mayDisplace = rival < victims.length && !record.bounced.has(hot.pages[index]);
    if (rival < 0 || (mayDisplace && promotes(frame, victims[rival]))) winners.push(index);
  });
  if (!exchanges || outgoing === undefined) return pick(hot, winners);
  const displaced = pick(outgoing.list, [...winners.keys()]);
  return { ...pick(hot, winners), victims: { ...displaced, record: outgoing.record } };
}

export const choosePromotion = (context: MonitorContext, rules: PageRules): Choice | undefined =>
  firstChoice(takers(context), (record) => hotPages(context, rules, record));
