import type { TieredNode, TieredPage } from '../../../public.js';

export const isLocal = ({ tier }: TieredPage): boolean => tier === 0;
export const isRemote = ({ tier }: TieredPage): boolean => tier > 0;

/** A policy with no rate of its own moves no more than this share of local memory in one period. */
const MOVED_SHARE = 1 / 4;

export const quotaOf = (node: TieredNode, periods: number): number =>
  Math.ceil(MOVED_SHARE * periods * node.tiers()[0].pages);

export const farRoomOf = (node: TieredNode): number =>
  node.tiers().reduce((sum, { freePages }, tier) => (tier > 0 ? sum + freePages : sum), 0);

/** Fills the lenders in the order in which the node names them. */
export function demote(node: TieredNode, pages: readonly TieredPage[]): void {
  let placed = 0;
  node.tiers().forEach(({ freePages }, tier) => {
    if (tier === 0) return;
    node.move(pages.slice(placed, placed + freePages), tier);
    placed += freePages;
  });
}

/** Promotes pages in order. When no free frame is left, each needs a victim, or it and the rest stay. */
export function promote(
  node: TieredNode,
  pages: readonly TieredPage[],
  victimFor: (page: TieredPage) => TieredPage | undefined,
): TieredPage[] {
  const [{ freePages }] = node.tiers();
  const remoteRoom = node.canExchange ? Infinity : farRoomOf(node);
  const victims: TieredPage[] = [];
  for (const page of pages.slice(freePages, freePages + remoteRoom)) {
    const victim = victimFor(page);
    if (victim === undefined) break;
    victims.push(victim);
  }
  const promoted = pages.slice(0, freePages + victims.length);
  if (node.canExchange) {
    node.move(promoted.slice(0, freePages), 0);
    for (const [at, victim] of victims.entries()) node.exchange(promoted[freePages + at], victim);
  } else {
    demote(node, victims);
    node.move(promoted, 0);
  }
  return promoted;
}
