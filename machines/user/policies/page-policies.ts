import type { PageUse } from '../../kernel/memory/use-history.js';
import { ms, seconds } from '../../units.js';

/** Which of a process's pages move. */
export interface PagePolicy {
  readonly name: string;
  readonly description: string;
  /**
   * The coldest pages go out first, and the warmest come back first. With this, no page in use goes out while any
   * process has an idle one. Without it, pages go in order of address.
   */
  warmth?(page: PageUse): number;
  /**
   * Whether a remote page that has just been used should come home. `victim` is the local page that would have to
   * make room for it, if any. It needs a margin, or the two will swap for ever.
   */
  promotes?(page: PageUse, victim: PageUse | undefined): boolean;
}

export const scan: PagePolicy & { readonly name: 'scan' } = {
  name: 'scan',
  description: "The thesis's: pages with the LRU flag, which is nearly all of them, in order of address.",
};

export const idle: PagePolicy & { readonly name: 'idle' } = {
  name: 'idle',
  description: 'The pages that have gone unused for longest. It sees every use, for free.',
  warmth: ({ idleNs }) => -idleNs,
};

/** One passing use must not promote a page: it needs a second before the first has cooled. */
const isActive = ({ heat }: PageUse): boolean => heat > 1;

/** A page comes home if it was used twice lately, and far more recently than the page that it would replace. */
export const secondUse: PagePolicy & { readonly name: 'second-use' } = {
  name: 'second-use',
  description: 'Demotes by the last use but one, and promotes a page at its second use. It sees every use, for free.',
  warmth: ({ earlierUseNs }) => -earlierUseNs,
  promotes: (page, victim) =>
    isActive(page) &&
    (victim === undefined ||
      victim.earlierUseNs > 16 * page.earlierUseNs + ms(100) ||
      victim.idleNs > 2 * page.earlierUseNs + seconds(1)),
};

/** A page comes home if its count is over twice that of the page that it would replace. */
const histogram: PagePolicy & { readonly name: 'histogram' } = {
  name: 'histogram',
  description:
    'After Memtis: counts uses, halves the counts as they age, and keeps the highest counts local. It sees every use, for free.',
  warmth: ({ heat }) => heat,
  // A count is a sample: the page must lead by a whole power-of-two bin, and by more than chance.
  promotes: (page, victim) =>
    isActive(page) && (victim === undefined || page.heat > 2 * victim.heat + 2 * Math.sqrt(victim.heat) + 1),
};

export const pagePolicies = [scan, idle, secondUse, histogram] as const;

/** Whether a page that was used less, and longer ago, is known never to be the warmer one. A user's policy need not be so. */
export const coolsWithAge = ({ warmth }: PagePolicy): boolean =>
  pagePolicies.some((policy) => policy.warmth === warmth);
