import { formatNumber, someOf } from '../text/format.js';
import type { Axis } from './axes.js';
import type { Summary } from './rows.js';
import { type Curve, curvesAlong, mainAxis, type Scale, type Stop, scaleOf } from './views/curves.js';

/** A process that died has no slowdown, and is within no budget. */
export const isWithin = (slowdown: number | null | undefined, budget: number): boolean =>
  typeof slowdown === 'number' && slowdown <= 1 + budget;

export const formatSlowdown = (slowdown: number | null | undefined): string =>
  typeof slowdown === 'number' ? `${slowdown.toFixed(slowdown < 2 ? 3 : 2)}x` : '-';

export const formatBudget = (budget: number): string => `${formatNumber(100 * budget)}%`;

function crossing(within: Stop, over: Stop, scale: Scale, budget: number): string {
  const [low, high] = [within.process.slowdown, over.process.slowdown];
  if (typeof low !== 'number' || typeof high !== 'number')
    return `At ${over.label} its outcome is ${over.process.outcome}.`;
  const next = `At ${over.label} it is ${formatSlowdown(high)}`;
  // The axis then says more than was remote.
  if (over.process.placements?.some(({ askedPages, placedPages }) => placedPages < askedPages))
    return `${next}, with only a part of that share remote.`;
  // Between two threads and three there is nothing.
  if (Math.abs(over.x - within.x) === 1 && /^\d+$/.test(over.label)) return `${next}.`;
  const x = within.x + ((over.x - within.x) * (1 + budget - low)) / (high - low);
  return `${next}; a straight line between the two crosses near ${scale.format(x)}.`;
}

function verdict(stops: readonly Stop[], path: string, scale: Scale | undefined, budget: number): string {
  const fits = ({ process }: Stop): boolean => isWithin(process.slowdown, budget);
  const within = `is at most ${formatBudget(budget)} slower`;
  if (stops.every(fits)) return `${within} at every ${path} that ran.`;
  if (stops.every(({ process }) => process.slowdown === null)) {
    const outcomes = [...new Set(stops.map(({ process }) => process.outcome))].join(' or ');
    return `has no slowdown at any ${path}: its outcome is ${outcomes}.`;
  }
  if (!stops.some(fits)) return `is not within ${formatBudget(budget)} of its baseline at any ${path} that ran.`;
  const [run, direction] = fits(stops[0]) ? [stops, 'up to'] : [stops.toReversed(), 'down to'];
  const firstOver = run.findIndex((stop) => !fits(stop));
  if (scale === undefined || run.slice(firstOver).some(fits)) {
    const labels = stops.filter(fits).map(({ label }) => label);
    return `${within} at ${path}=${labels.slice(0, 12).join(', ')}${labels.length > 12 ? ', ...' : ''} only.`;
  }
  const last = run[firstOver - 1];
  const edge = `${direction} ${path}=${last.label} (${formatSlowdown(last.process.slowdown)})`;
  return `${within} ${edge}. ${crossing(last, run[firstOver], scale, budget)}`;
}

/**
 * For each process, and each setting of the other axes: how far the main axis goes before the budget is spent. Those of
 * which the same is true share a sentence.
 */
export function budgetVerdicts(axes: readonly Axis[], summaries: readonly Summary[], budget: number): string[] {
  const axis = mainAxis(axes);
  const scale = scaleOf(axis);
  const curves = curvesAlong(axis, summaries);
  const all = new Set(curves.map(({ setting }) => setting)).size;
  const byProcess = grouped(
    curves,
    ({ process, stops }) => [process, verdict(stops, axis.path, scale, budget)] as const,
  );
  const openingOf = (members: readonly Curve[]): string => {
    if (members[0].setting === '') return '';
    if (members.length === all && all > 1)
      return `At every ${axes.flatMap(({ path }) => (path === axis.path ? [] : path)).join(' and ')}, `;
    return `With ${someOf(
      members.map(({ setting }) => setting),
      4,
    )}, `;
  };
  return grouped(byProcess, ([[, words], members]) => [openingOf(members), words] as const).map(
    ([[opening, words], members]) => {
      const names = members.map(([[process]]) => process);
      return `${opening}${names.length > 1 ? `each of ${someOf(names)}` : names[0]} ${words}`;
    },
  );
}

function grouped<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): [Key, Item[]][] {
  const groups = new Map<string, [Key, Item[]]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(JSON.stringify(key)) ?? [key, []];
    groups.set(JSON.stringify(key), group);
    group[1].push(item);
  }
  return [...groups.values()];
}
