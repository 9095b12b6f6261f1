import type { Side } from '../../../kernel/memory/regions.js';
import type { PageUse } from '../../../kernel/memory/use-history.js';
import { coolsWithAge } from '../../policies/page-policies.js';
import type { MonitorContext, PageList } from '../context.js';
import { listOf, type PageTest, type Range, regionsOf, type Stretch, stretchesIn } from './page-lists.js';
import type { ProcessRecord } from './process-table.js';

export interface Search {
  /** The coldest of the local pages, or the warmest of the remote ones. */
  readonly side: Side;
  readonly ranges: readonly Range[];
  readonly passes: PageTest;
  /** If it passes for one use, it must also pass for any that is further to that side. */
  readonly passesUse?: (use: PageUse) => boolean;
  readonly limit: number;
}

interface Place {
  /** The lowest comes first. */
  readonly key: number;
  /** The number of its region, in order of address. */
  readonly region: number;
}

type Ranked = Stretch & Place;

const byPlace = (a: Place, b: Place): number => a.key - b.key || a.region - b.region;

/** Sorts the stretches, and drops those that come after the first `limit` pages. Returns the last, if there are so many. */
function trim(ranked: Ranked[], limit: number): Place | undefined {
  ranked.sort(byPlace);
  let pages = 0;
  const last = ranked.findIndex(({ count }) => {
    pages += count;
    return pages >= limit;
  });
  if (last >= 0) ranked.length = last + 1;
  return ranked[last];
}

/**
 * The `limit` coldest or warmest pages by the page policy, that one first. Equals stay in order of address. It looks at
 * the most promising regions first, and stops when no other can have a better page.
 */
export function byWarmth(context: MonitorContext, record: ProcessRecord, search: Search): PageList {
  const { config, proc, host, tiering } = context;
  const { side, ranges, passes, passesUse, limit } = search;
  const nowNs = host.nowNs();
  const sign = side === 'local' ? 1 : -1;
  const keyOf = (use: PageUse): number => sign * (config.pages.warmth?.(use) ?? 0);
  const hasBounds = tiering === undefined && coolsWithAge(config.pages);
  const regions: (Place & { readonly range: Range })[] = [];
  for (const range of limit > 0 ? regionsOf(context, record, ranges, side) : []) {
    const best = range.bound?.seenAt(nowNs);
    if (best !== undefined && passesUse?.(best) === false) continue;
    regions.push({ key: best !== undefined && hasBounds ? keyOf(best) : -Infinity, region: regions.length, range });
  }
  const ranked: Ranked[] = [];
  let last: Place | undefined;
  let untrimmed = 0;
  for (const place of regions.sort(byPlace)) {
    if (last !== undefined && byPlace(place, last) > 0) break;
    const { region } = place;
    for (const { mapping, page, frame, count } of stretchesIn(context, record, place.range, side, passes)) {
      const use = proc.useOf(frame, nowNs);
      if (passesUse?.(use) === false) continue;
      untrimmed += count;
      if (tiering === undefined) ranked.push({ mapping, page, frame, count, key: keyOf(use), region });
      for (let offset = 0; tiering !== undefined && offset < count; offset++) {
        const key = sign * tiering.warmthOf(record, mapping, page + offset);
        ranked.push({ mapping, page: page + offset, frame: frame + offset, count: 1, key, region });
      }
    }
    if (untrimmed >= limit && regions.length > 1) [last, untrimmed] = [trim(ranked, limit), 0];
  }
  return listOf(ranked.sort(byPlace), limit);
}
