// From the moves that a tiering policy has asked for to the monitor's batches.
import { noPages, pick } from '../books/page-lists.js';
import { chooseDisplaced, type PageRules } from '../choices.js';
import {
  type Batch,
  freePagesOf,
  groupOf,
  type MonitorArguments,
  type MonitorContext,
  type PageList,
  sparePagesOf,
} from '../context.js';
import { spareFrames } from '../promotion.js';
import type { Page } from './pages.js';
import type { Tiering, Wish } from './tiering.js';

/** A page may leave local memory only if it is this process's alone. */
function frameToMove({ proc, refused }: MonitorContext, { page, tier }: Wish): number | undefined {
  const { frame } = page;
  if (frame === undefined || page.tier === tier || refused.has(frame) || proc.isLost(frame)) return undefined;
  return tier === 0 || proc.mapCount(frame) === 1 ? frame : undefined;
}

function append(list: PageList, { page, shown }: Page, frame: number): void {
  list.pages.push(page);
  list.frames.push(frame);
  list.mappings.push(shown.mapping.id);
}

/** The next exchanges that are between the same two processes. */
function nextExchanges(context: MonitorContext, { wishes }: Tiering): Batch | undefined {
  const [{ page: first, victim: firstVictim = first }] = wishes;
  const [{ record }, { record: victimsRecord }] = [first.shown, firstVictim.shown];
  const end = wishes.findIndex(
    ({ page, victim }) => page.shown.record !== record || victim?.shown.record !== victimsRecord,
  );
  const isOneGroup = groupOf(context, record) === groupOf(context, victimsRecord);
  const room = isOneGroup ? Infinity : Math.min(freePagesOf(context, record), sparePagesOf(context, victimsRecord));
  const [list, victims] = [noPages(), noPages()];
  const chosen = new Set<number>();
  for (const wish of wishes.splice(0, Math.min(end < 0 ? Infinity : end, context.config.kernel.batchPages))) {
    const { page, victim = page } = wish;
    const [far, near] = [frameToMove(context, wish), frameToMove(context, { page: victim, tier: page.tier })];
    if (far === undefined || near === undefined || victim.tier !== 0 || chosen.has(far) || chosen.has(near)) continue;
    if (context.unexchanged.has(far)) continue;
    if (list.pages.length >= room) break;
    chosen.add(far).add(near);
    append(list, page, far);
    append(victims, victim, near);
  }
  if (chosen.size === 0) return undefined;
  return { ...list, record, reason: 'policy', direction: 'home', victims: { ...victims, record: victimsRecord } };
}

/** Takes the next wishes that are for one process and one tier. It may pass over other processes' for that tier. */
function takeWishes(tiering: Tiering, isSameKind: (wish: Wish) => boolean): Wish[] {
  const [{ tier, page }] = tiering.wishes;
  const end = tiering.wishes.findIndex((wish) => wish.tier !== tier || !isSameKind(wish));
  const run = tiering.wishes.splice(0, end < 0 ? Infinity : end);
  const isOwn = (wish: Wish): boolean => wish.page.shown.record === page.shown.record;
  tiering.wishes = [...run.filter((wish) => !isOwn(wish)), ...tiering.wishes];
  return run.filter(isOwn);
}

function nextMoves(context: MonitorContext, tiering: Tiering): Batch | undefined {
  const [{ tier, page: first }] = tiering.wishes;
  const { record } = first.shown;
  const room = tier === 0 ? spareFrames(context) : context.proc.tiers()[tier].freeFrames;
  const freePages = tier === 0 ? freePagesOf(context, record) : Infinity;
  let sparePages = sparePagesOf(context, record);
  const list = noPages();
  const chosen = new Set<number>();
  const later = takeWishes(tiering, ({ victim }) => victim === undefined).filter((wish) => {
    const frame = frameToMove(context, wish);
    if (frame === undefined || chosen.has(frame)) return false;
    if (chosen.size === freePages) return true;
    if (chosen.size >= room) return false;
    if (chosen.size === context.config.kernel.batchPages) return true;
    if (wish.page.tier === 0 && sparePages-- <= 0) return false;
    chosen.add(frame);
    append(list, wish.page, frame);
    return false;
  });
  tiering.wishes = [...later, ...tiering.wishes];
  const where = tier === 0 ? ({ direction: 'home' } as const) : ({ direction: 'out', tier } as const);
  return chosen.size > 0 ? { ...list, record, reason: 'policy', ...where } : undefined;
}

/** A group at its limit gives a page of its own for each that is to come home, if that one is colder. */
function nextDisplaced(context: MonitorContext, tiering: Tiering, rules: PageRules): Batch | undefined {
  const { record } = tiering.wishes[0].page.shown;
  const wishes = takeWishes(tiering, () => true).filter(
    (wish) => !wish.hasDisplaced && frameToMove(context, wish) !== undefined,
  );
  const pages = Math.min(wishes.length, context.proc.freeRemoteFrames, context.config.kernel.batchPages);
  const choice = chooseDisplaced(context, rules, record, pages);
  if (choice === undefined) return undefined;
  const { list } = choice;
  const isColder = (at: number): boolean =>
    !tiering.ranksPages ||
    tiering.warmthOf(choice.record, list.mappings[at], list.pages[at]) <
      tiering.warmthOf(record, wishes[at].page.shown.mapping.id, wishes[at].page.page);
  const places = [...list.pages.keys()].filter(isColder);
  if (places.length === 0) return undefined;
  const paid = places.map((at): Wish => ({ page: wishes[at].page, tier: 0, hasDisplaced: true }));
  tiering.wishes = [...paid, ...wishes.slice(list.pages.length), ...tiering.wishes];
  return { ...pick(list, places), record: choice.record, reason: 'limit', direction: 'out' };
}

function nextBatch(context: MonitorContext, tiering: Tiering, rules: PageRules): Batch | undefined {
  const [{ tier, page, victim }] = tiering.wishes;
  const { record } = page.shown;
  const paysItself = victim !== undefined && groupOf(context, victim.shown.record) === groupOf(context, record);
  if (tier === 0 && !paysItself && freePagesOf(context, record) === 0) return nextDisplaced(context, tiering, rules);
  return victim === undefined ? nextMoves(context, tiering) : nextExchanges(context, tiering);
}

/** Wishes that cannot be granted are dropped. */
export const choosingAskedPages =
  (rules: PageRules) =>
  ({ context }: MonitorArguments): void => {
    const { tiering } = context;
    context.batch = undefined;
    while (tiering !== undefined && tiering.wishes.length > 0 && context.batch === undefined)
      context.batch = nextBatch(context, tiering, rules);
  };
