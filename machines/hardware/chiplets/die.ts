import { type Burst, coreOf, MOST_CORES, type Served } from '../bursts.js';
import type { AddressMap } from '../physical-memory.js';
import type { ChipletsShape } from '../platform.js';
import { DieLink } from './die-link.js';

export interface ChipletsConfig {
  readonly map: AddressMap;
  readonly shape: ChipletsShape;
}

interface Passage {
  readonly links: readonly DieLink[];
  readonly tier: number;
  readonly writes: boolean;
  /** Of its links and its memory, how many have yet to finish with it. */
  unfinished: number;
  served?: Served;
}

/** The links of a processor's chiplets and quadrants. A burst is across once they and its memory have all had it. */
export class Die {
  /** Two for each chiplet or quadrant: towards the cores, then away from them. */
  private readonly chipletLinks = new Map<number, DieLink>();
  private readonly quadrantLinks = new Map<number, DieLink>();
  private readonly busyLinks = new Set<DieLink>();
  private readonly passages = new Map<number, Passage>();
  /** By tier, the latest read's round trip. */
  private readonly tripsNs = new Map<number, number>();

  constructor(private readonly config: ChipletsConfig) {}

  get hasBacklog(): boolean {
    const [first] = this.busyLinks;
    return this.busyLinks.size > 1 || first.queue.length > 1;
  }

  /** Returns the burst at the pace at which it reaches its memory. */
  admit(burst: Burst, nowNs: number): Burst {
    const { map, shape } = this.config;
    const { writes } = burst;
    const chiplet = Math.floor((coreOf(burst) % (MOST_CORES + 1)) / shape.cores);
    const quadrant = Math.floor(chiplet / shape.quadrant.chiplets);
    const near = linkIn(this.chipletLinks, 2 * chiplet + Number(writes), shape.bandwidth);
    const far = linkIn(this.quadrantLinks, 2 * quadrant + Number(writes), shape.quadrant.bandwidth);
    const tier = map.tierOf(burst.frame);
    this.passages.set(burst.id, { links: [near, far], tier, writes, unfinished: 3 });
    this.busyLinks.add(near).add(far);
    // A read keeps its place in the chiplet's queue for its whole round trip.
    const placeNs = writes ? 0 : (this.tripsNs.get(tier) ?? 0) / shape.misses;
    return far.admit(near.admit({ ...burst, chiplet }, chiplet, placeNs, nowNs), chiplet, 0, nowNs);
  }

  /** Like `endFirst`, it returns the answer for the core if the burst is now across. */
  noteServed(served: Served, nowNs: number): Served | undefined {
    const passage = this.passages.get(served.id);
    if (passage === undefined) throw new Error(`burst ${served.id} was answered, but never sent`);
    passage.served = served;
    if (!passage.writes) this.tripsNs.set(passage.tier, served.latencyNs);
    return this.finishPart(served.id, nowNs);
  }

  forget(id: number): void {
    this.passages.delete(id);
  }

  nextEndInNs(nowNs: number): number {
    return this.soonest(nowNs).queue.nextEndInNs(nowNs);
  }

  endFirst(nowNs: number): Served | undefined {
    const link = this.soonest(nowNs);
    const id = link.queue.take(nowNs);
    if (link.queue.isEmpty) this.busyLinks.delete(link);
    return this.finishPart(id, nowNs);
  }

  private soonest(nowNs: number): DieLink {
    let [soonest] = this.busyLinks;
    for (const link of this.busyLinks)
      if (link.queue.nextEndInNs(nowNs) < soonest.queue.nextEndInNs(nowNs)) soonest = link;
    return soonest;
  }

  private finishPart(id: number, nowNs: number): Served | undefined {
    const passage = this.passages.get(id);
    if (passage === undefined || --passage.unfinished > 0 || passage.served === undefined) return undefined;
    this.passages.delete(id);
    const { served, links } = passage;
    let { latencyNs, gapNs } = served;
    for (const link of links) {
      latencyNs += link.delayNs(latencyNs + served.waitNs + (served.queuedNs ?? 0), this.config.shape.misses, nowNs);
      gapNs = Math.max(gapNs, link.lineNs);
    }
    return { ...served, latencyNs, gapNs };
  }
}

function linkIn(links: Map<number, DieLink>, key: number, bandwidth: number): DieLink {
  const link = links.get(key) ?? new DieLink(bandwidth);
  links.set(key, link);
  return link;
}
