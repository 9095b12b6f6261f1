import type { Comparable } from '../../runs/row.js';
import { ms, seconds } from '../../units.js';

/** Accessed bits are harvested this often, so uses within one tick count once. */
const TICK_NS = ms(1);
const HEAT_HALF_LIFE_NS = seconds(4);

/** How a page has been used: what idle-page tracking and access sampling tell a daemon. */
export interface PageUse {
  /** Since its last use. */
  readonly idleNs: number;
  /** Since its last use but one. */
  readonly earlierUseNs: number;
  /** The milliseconds in which it was used, a count that is halved every four seconds. */
  readonly heat: number;
}

const cooled = (heat: number, sinceNs: number, nowNs: number): number => {
  const halvings = Math.floor(nowNs / HEAT_HALF_LIFE_NS) - Math.floor(sinceNs / HEAT_HALF_LIFE_NS);
  return halvings === 0 ? heat : heat / 2 ** halvings;
};

/** When a page was used. It never changes, so pages that are mapped and used together share one. */
export class UseHistory implements Comparable {
  static readonly NONE = new UseHistory(0, 0, 0);
  /** Pages that are used by turns would otherwise get equal histories of their own. */
  private static latest = UseHistory.NONE;

  constructor(
    readonly lastNs: number,
    readonly earlierNs: number,
    /** As it was at `lastNs`. */
    readonly heat: number,
  ) {}

  static begun(nowNs: number): UseHistory {
    return UseHistory.of(nowNs, nowNs, 0);
  }

  private static of(lastNs: number, earlierNs: number, heat: number): UseHistory {
    const { latest } = UseHistory;
    if (latest.lastNs !== lastNs || latest.earlierNs !== earlierNs || latest.heat !== heat)
      UseHistory.latest = new UseHistory(lastNs, earlierNs, heat);
    return UseHistory.latest;
  }

  usedAt(nowNs: number): UseHistory {
    const { lastNs, earlierNs, heat } = this;
    if (nowNs <= lastNs) return this;
    return Math.floor(nowNs / TICK_NS) === Math.floor(lastNs / TICK_NS)
      ? UseHistory.of(nowNs, earlierNs, heat)
      : UseHistory.of(nowNs, lastNs, Math.fround(cooled(heat, lastNs, nowNs) + 1));
  }

  seenAt(nowNs: number): PageUse {
    const lastNs = Math.min(this.lastNs, nowNs);
    return {
      idleNs: nowNs - lastNs,
      earlierUseNs: Math.max(0, nowNs - this.earlierNs),
      heat: cooled(this.heat, lastNs, nowNs),
    };
  }

  /** With `Math.min`, a history that is at no time warmer than either; with `Math.max`, at no time colder. */
  boundWith(other: UseHistory, pick: (a: number, b: number) => number): UseHistory {
    const { lastNs, earlierNs, heat } = other;
    return new UseHistory(pick(this.lastNs, lastNs), pick(this.earlierNs, earlierNs), pick(this.heat, heat));
  }

  equals(other: unknown): boolean {
    return (
      other instanceof UseHistory &&
      this.lastNs === other.lastNs &&
      this.earlierNs === other.earlierNs &&
      this.heat === other.heat
    );
  }
}
