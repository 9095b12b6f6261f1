import { offeredRanges, type PageTest, pick } from './books/page-lists.js';
import type { ProcessRecord } from './books/process-table.js';
import { byWarmth } from './books/ranking.js';
import { type Choice, chooseDisplaced, chooseOutgoing, type PageRules, roomPages, takers } from './choices.js';
import { freePagesOf, lowFrames, type MonitorContext } from './context.js';

/** Free frames above the threshold, which a promotion can take with no page going out for it. */
export const spareFrames = (context: MonitorContext): number =>
  Math.max(0, context.proc.freeFrames - lowFrames(context));

/** Pairs the hottest remote pages with the pages that would go out for them, for as long as the policy agrees. */
function hotPages(context: MonitorContext, rules: PageRules, record: ProcessRecord): Choice {
  const { config, proc, host } = context;
  const nowNs = host.nowNs();
  const promotes = (frame: number, victim?: number): boolean =>
    !!config.pages.promotes?.(proc.useOf(frame, nowNs), victim === undefined ? undefined : proc.useOf(victim, nowNs));
  const isHot: PageTest = (_, owner, page, frame) =>
    promotes(frame) &&
    // A shared page could not go out again if this turned out to be a mistake.
    proc.mapCount(frame) === 1 &&
    !context.unexchanged.has(frame) &&
    rules.mayComeHome(context, owner, page, frame);
  const exchanges = context.ports.exchanger.connected;
  const freePages = freePagesOf(context, record);
  const isAtLimit = freePages === 0;
  const room = isAtLimit ? Infinity : Math.min(freePages, exchanges ? Infinity : proc.freeFrames);
  const limit = Math.min(config.kernel.batchPages, room);
  const hot = byWarmth(context, record, {
    side: 'remote',
    ranges: offeredRanges(context, record),
    passes: isHot,
    passesUse: ({ idleNs }) => idleNs <= config.kernel.sampleNs,
    limit,
  });
  const spare = isAtLimit ? 0 : spareFrames(context);
  // Free frames are used up first, and the rest is exchanged at the next sample.
  const lacking = exchanges && spare > 0 ? 0 : hot.frames.length - spare;
  const outgoing = isAtLimit
    ? chooseDisplaced(context, rules, record, exchanges ? lacking : Math.min(lacking, roomPages(context)))
    : chooseOutgoing(context, rules, lacking, record);
  const victims = outgoing?.list.frames ?? [];
  const winners: number[] = [];
  hot.frames.forEach((frame, index) => {
    const rival = winners.length - spare;
    // The selection rule may make a page pay for itself. To promote it again would only repeat that.
    const mayDisplace = rival < victims.length && !record.bounced.has(hot.pages[index]);
    if (rival < 0 || (mayDisplace && promotes(frame, victims[rival]))) winners.push(index);
  });
  if (outgoing === undefined || !(exchanges || isAtLimit)) return { record, list: pick(hot, winners) };
  const displaced = pick(outgoing.list, [...winners.keys()]);
  if (!exchanges) return { ...outgoing, list: displaced };
  return { record, list: { ...pick(hot, winners), victims: { ...displaced, record: outgoing.record } } };
}

export function choosePromotion(context: MonitorContext, rules: PageRules): Choice | undefined {
  const { promoting } = context;
  for (const record of takers(context)) {
    const choice = record === (promoting ?? record) ? hotPages(context, rules, record) : undefined;
    // If the room that was made has gone to a fault, the next sample tries again.
    if (choice !== undefined && choice.list.pages.length > 0 && !(promoting && choice.makesRoomFor)) return choice;
  }
  return undefined;
}
