import type { AddressSpace } from '../../../machines/kernel/memory/address-space.js';
import type { PageUse, UseHistory } from '../../../machines/kernel/memory/use-history.js';
import { RunSet, risingFrom } from '../../../machines/runs/run-set.js';
import { coolsWithAge } from '../../../machines/user/policies/page-policies.js';
import type { Check, Inspected } from '../../invariant.js';
import {
  describePage,
  findEligiblePage,
  findPage,
  narrowed,
  offeredBy,
  wouldComeHome,
  wouldGoOut,
} from '../../pages.js';
import type { SeenBatch } from '../../witness/batches.js';
import { watchTiering } from '../paging/tiering-obeyed.js';

function warmerThanNeeded(node: Inspected, giver: AddressSpace, { frames, pages }: SeenBatch): string | undefined {
  const { memory, settings } = node;
  const { warmth } = settings.pages;
  if (warmth === undefined) return undefined;
  const nowNs = node.nowNs();
  const useOf = (frame: number): PageUse => memory.frames.historyOf(frame).seenAt(nowNs);
  const isIdle = (frame: number): boolean => useOf(frame).idleNs >= settings.idleAfterNs;
  /** In the batch, the place of the first of each stretch of pages that have been used alike. */
  const places: number[] = [];
  for (
    let at = 0;
    at < frames.length;
    at += risingFrom(frames, at, memory.frames.alikeInUse(frames[at], frames.length - at))
  )
    places.push(at);
  const inUse = places.find((at) => !isIdle(frames[at])) ?? -1;
  for (const space of inUse < 0 ? [] : memory.spaces.values()) {
    const idle = findEligiblePage(node, space, settings.idleAfterNs);
    if (idle !== undefined)
      return `${describePage(giver, pages[inUse])}, which is in use, before ${describePage(space, idle)}, which is idle`;
  }
  const warmths = places.map((at) => warmth.call(settings.pages, useOf(frames[at])));
  const warmest = warmths.reduce((most, each) => Math.max(most, each));
  const isColder = (frame: number): boolean =>
    wouldGoOut(node, frame) &&
    (inUse >= 0 || isIdle(frame)) &&
    warmth.call(settings.pages, useOf(frame)) < warmest &&
    !chosen.has(frame);
  const chosen = new RunSet();
  chosen.setEach(frames, true);
  const mayBeColder = (bound: UseHistory): boolean =>
    !coolsWithAge(settings.pages) || warmth.call(settings.pages, bound.seenAt(nowNs)) < warmest;
  const colder = findPage(node, giver, narrowed(giver, offeredBy(node, giver), 'local', mayBeColder), isColder, chosen);
  return colder === undefined
    ? undefined
    : `${describePage(giver, pages[places[warmths.indexOf(warmest)]])} before ${describePage(giver, colder)}, which is colder`;
}

/** The policy must want each page, and in the place of some local one if there is no frame to spare for it. */
function unwantedPromotion(node: Inspected, taker: AddressSpace, { frames, pages }: SeenBatch): string | undefined {
  const { memory, settings } = node;
  const useOf = (frame: number): PageUse => memory.frames.historyOf(frame).seenAt(node.nowNs());
  const spare = memory.local.freeFrames - Math.ceil(settings.migrateBelow * memory.local.managedFrames);
  const beatsAny = (frame: number): boolean =>
    [...memory.spaces.values()].some(
      (space) =>
        findPage(
          node,
          space,
          narrowed(space, space.mappings, 'local'),
          (victim) => !memory.map.isRemote(victim) && !!settings.pages.promotes?.(useOf(frame), useOf(victim)),
        ) !== undefined,
    );
  const at = frames.findIndex(
    (frame, i) =>
      !settings.pages.promotes?.(useOf(frame), undefined) ||
      (i === frames.length - 1 && i >= spare && !beatsAny(frame)),
  );
  return at < 0 ? undefined : describePage(taker, pages[at]);
}

/** A hot page is seen at the next sample. The rest is margin, for a page that is hot only by turns. */
const SAMPLES_TO_PROMOTE = 4;

/** Finds a page that the policy has wanted home at every look for some time, with a frame to spare for it. */
class Neglect {
  private wantedSinceNs = new Map<number, number>();
  private nextLookNs = 0;

  constructor(private readonly node: Inspected) {}

  forget(): void {
    if (this.wantedSinceNs.size > 0) this.wantedSinceNs.clear();
  }

  look(): string | undefined {
    const { node, wantedSinceNs } = this;
    const { memory, settings, kernel } = node;
    const nowNs = node.nowNs();
    if (nowNs < this.nextLookNs) return undefined;
    if (nowNs > this.nextLookNs + 2 * kernel.sampleNs) this.forget();
    this.nextLookNs = nowNs + kernel.sampleNs / 2;
    this.wantedSinceNs = new Map();
    if (memory.local.freeFrames - 1 < settings.migrateBelow * memory.local.managedFrames) return undefined;
    const isOverdue = (frame: number): boolean => {
      if (!wouldComeHome(node, frame) || memory.frames.at(frame).mapCount > 1) return false;
      const use = memory.frames.historyOf(frame).seenAt(nowNs);
      if (use.idleNs > kernel.sampleNs || !settings.pages.promotes?.(use, undefined)) return false;
      const sinceNs = wantedSinceNs.get(frame) ?? nowNs;
      this.wantedSinceNs.set(frame, sinceNs);
      return nowNs - sinceNs > SAMPLES_TO_PROMOTE * kernel.sampleNs + 8 * node.slowestLinkNs();
    };
    for (const space of memory.spaces.values()) {
      const ranges = space.remotePages > 0 ? offeredBy(node, space) : [];
      const page = findPage(node, space, narrowed(space, ranges, 'remote'), isOverdue);
      if (page !== undefined) return describePage(space, page);
    }
    return undefined;
  }
}

/** If there is room, the promotion must come within four samples. */
export const policyObeyed: Check = {
  name: 'policy-obeyed',
  description:
    'Idle pages go out first, and the coldest of those. A page is promoted when the page policy says so, and only then.',
  watch(node, fail, judged) {
    if (node.settings.tiering !== undefined) return watchTiering(node, fail, judged);
    const timed = { neglect: new Neglect(node) };
    const failIfNeglected = (): void => {
      const page = timed.neglect.look();
      if (page !== undefined) fail(`the page policy wants ${page} home, and there is room, but it stays remote`);
    };

    return {
      ...(node.settings.pages.promotes && {
        entriesChanged: () => timed.neglect.forget(),
        rested: failIfNeglected,
        quiet: failIfNeglected,
      }),
      fact(fact) {
        if (fact.type === 'disturbance' || fact.type === 'holdsChanged' || fact.type === 'fifoRead')
          timed.neglect.forget();
      },
      batchSent(batch) {
        const { space } = batch;
        // A monitor that is written from nothing need not rank pages as the page policy does.
        if (space === undefined || node.table() === undefined) return;
        if (batch.reason !== 'pressure' && batch.reason !== 'promotion') return;
        judged();
        const problem = (batch.reason === 'pressure' ? warmerThanNeeded : unwantedPromotion)(node, space, batch);
        if (problem === undefined) return;
        fail(
          batch.reason === 'pressure'
            ? `the monitor sends out ${problem}`
            : `the monitor promotes ${problem}, which the page policy does not want home`,
        );
      },
    };
  },
};
