import { MiB, type TieredNode, type TieredPage, type TieredRun } from '../../../public.js';
import { demote, farRoomOf, isRemote, promote } from './exchange.js';
import { Hand, pagesOf } from './hand.js';

/** With huge pages on, as distributions have them, `min_free_kbytes` is 22 MiB for each of three zones, or 5% of memory. */
const MIN_FREE = { pages: (3 * 22 * MiB) / 4096, share: 0.05 };

/** The distance between two of Linux's watermarks: a quarter of the lowest, or a thousandth of the zone. */
export function watermarkGap(node: TieredNode): number {
  const [{ pages }] = node.tiers();
  return Math.ceil(Math.max(Math.min(MIN_FREE.pages, MIN_FREE.share * pages) / 4, pages / 1000));
}

/**
 * Demotes between two watermarks. The lower is `migrateBelow`, which no promotion may breach. Once woken, it goes on
 * until `headroom` pages are free above that.
 */
export class Kswapd {
  private readonly hand: Hand;
  /** Pages that are to come home, and for which the lenders had no room to take a victim yet. */
  private waiting: TieredPage[] = [];

  constructor(
    private readonly node: TieredNode,
    private readonly headroom: (node: TieredNode) => number,
  ) {
    this.hand = new Hand(node);
  }

  /** A page that has been used gets a second chance. If a whole lap does not find enough, those go too. */
  *coldest(process?: string): Generator<TieredRun, undefined> {
    const used: TieredRun[] = [];
    for (const run of this.hand.lap(process)) {
      if (this.node.ageRun(run)) used.push(run);
      else yield run;
    }
    yield* used;
  }

  /** Linux's way: a promotion that finds no room fails, and wakes kswapd. Returns the pages that come home. */
  admitWhatFits(hot: readonly TieredPage[]): readonly TieredPage[] {
    const [{ freePages }] = this.node.tiers();
    if (hot.length > freePages) this.reclaim();
    const promoted = hot.slice(0, freePages);
    this.node.move(promoted, 0);
    return promoted;
  }

  /** No promotion fails for want of room: each gets a victim. */
  admitAll(hot: readonly TieredPage[]): readonly TieredPage[] {
    const { node } = this;
    const pages = [...new Set([...this.waiting, ...hot])].filter(isRemote);
    const victims = pagesOf(this.coldest());
    const isWoken = pages.length > node.tiers()[0].freePages;
    const promoted = promote(node, pages, () => victims.next().value);
    this.waiting = promoted.length > 0 ? pages.slice(promoted.length) : [];
    if (isWoken && !node.canExchange && promoted.length === pages.length) this.reclaim(victims);
    return promoted;
  }

  /** Makes the headroom with no page waiting for it. */
  reclaim(victims = pagesOf(this.coldest())): void {
    const pages: TieredPage[] = [];
    const roomPages = farRoomOf(this.node);
    for (let left = Math.min(this.headroom(this.node), roomPages); left > 0; left--) {
      const page = victims.next().value;
      if (page === undefined) break;
      pages.push(page);
    }
    demote(this.node, pages);
  }
}
