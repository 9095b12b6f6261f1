import { noPages } from '../books/page-lists.js';
import { type Batch, type MonitorArguments, type MonitorContext, type PageList, report } from '../context.js';
import { spareFrames } from '../promotion.js';
import type { Page } from './pages.js';
import { Tiering, type Wish } from './tiering.js';

/** Times are doubles, so a timer may ring a hair early. */
const SLACK_NS = 1;

/** Starts the scenario's tiering policy, if it has one and none is running, and shows it the table. */
export function followTable({ context }: MonitorArguments): void {
  const { tiering: policy } = context.config;
  if (policy !== undefined) context.tiering ??= new Tiering(policy, context);
  context.tiering?.follow();
}

export const policyWatches = ({ context }: MonitorArguments): boolean => context.tiering?.isWatching === true;

export const policyIsDue = (args: MonitorArguments): boolean =>
  policyWatches(args) && args.context.host.nowNs() + SLACK_NS >= (args.context.tiering?.nextTickNs ?? 0);

export const policyHasAsked = ({ context }: MonitorArguments): boolean => (context.tiering?.wishes.length ?? 0) > 0;

export function runPolicy({ context }: MonitorArguments): void {
  const { tiering } = context;
  if (tiering === undefined) return;
  context.ports.allocator.send(tiering.tick());
  const asked = tiering.wishes.map(({ page: { shown, page }, tier }) => ({ space: shown.view.id, page, tier }));
  report(context, { type: 'policyAsked', asked });
}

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
  const [list, victims] = [noPages(), noPages()];
  const chosen = new Set<number>();
  for (const wish of wishes.splice(0, Math.min(end < 0 ? Infinity : end, context.config.kernel.batchPages))) {
    const { page, victim = page } = wish;
    const [far, near] = [frameToMove(context, wish), frameToMove(context, { page: victim, tier: page.tier })];
    if (far === undefined || near === undefined || victim.tier !== 0 || chosen.has(far) || chosen.has(near)) continue;
    chosen.add(far).add(near);
    append(list, page, far);
    append(victims, victim, near);
  }
  if (chosen.size === 0) return undefined;
  return { ...list, record, reason: 'policy', direction: 'home', victims: { ...victims, record: victimsRecord } };
}

/** The next wishes that are for one process and one tier. Those that cannot be granted are dropped. */
export function chooseAskedPages({ context }: MonitorArguments): void {
  const { tiering, proc, config } = context;
  context.batch = undefined;
  while (tiering !== undefined && tiering.wishes.length > 0 && context.batch === undefined) {
    const [{ tier, page: first, victim }] = tiering.wishes;
    if (victim !== undefined) {
      context.batch = nextExchanges(context, tiering);
      continue;
    }
    const { record } = first.shown;
    const room = tier === 0 ? spareFrames(context) : proc.tiers()[tier].freeFrames;
    const end = tiering.wishes.findIndex((wish) => wish.tier !== tier || wish.victim !== undefined);
    const run = tiering.wishes.splice(0, end < 0 ? Infinity : end);
    const list = noPages();
    const chosen = new Set<number>();
    const later = run.filter((wish) => {
      const frame = frameToMove(context, wish);
      if (frame === undefined || chosen.has(frame) || chosen.size >= room) return false;
      if (wish.page.shown.record !== record || chosen.size === config.kernel.batchPages) return true;
      chosen.add(frame);
      append(list, wish.page, frame);
      return false;
    });
    tiering.wishes = [...later, ...tiering.wishes];
    const where = tier === 0 ? ({ direction: 'home' } as const) : ({ direction: 'out', tier } as const);
    if (chosen.size > 0) context.batch = { ...list, record, reason: 'policy', ...where };
  }
}
