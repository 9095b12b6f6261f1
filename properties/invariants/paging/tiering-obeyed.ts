import type { Observe } from '../../../machines/kernel/allocator/messages.js';
import type { AddressSpace } from '../../../machines/kernel/memory/address-space.js';
import { isMigrating } from '../../../machines/kernel/memory/page-entry.js';
import { isA } from '../../../machines/kinds.js';
import type { Fail, Inspected, Inspector } from '../../invariant.js';
import { describePage, offeredBy, wouldComeHome, wouldGoOut } from '../../pages.js';

interface Asked {
  readonly space: number;
  readonly page: number;
  readonly tier: number;
}

const spaceOf = ({ memory }: Inspected, id: number): AddressSpace | undefined =>
  [...memory.spaces.values()].find((each) => each.id === id);

/** The first move of a tick can wait for no other, so nothing excuses it if it is possible. */
function isPossible(node: Inspected, { space: id, page, tier }: Asked): string | undefined {
  const { memory, settings } = node;
  const space = spaceOf(node, id);
  const frame = space?.frameAt(page);
  if (space === undefined || frame === undefined || memory.map.tierOf(frame) === tier) return undefined;
  if (!offeredBy(node, space).some(({ firstPage, pages }) => page >= firstPage && page < firstPage + pages))
    return undefined;
  const reserve = tier === 0 ? Math.ceil(settings.migrateBelow * memory.local.managedFrames) : 0;
  const isFree = wouldGoOut(node, frame) || (wouldComeHome(node, frame) && memory.frames.at(frame).mapCount === 1);
  return isFree && memory.freeFramesOf(tier) > reserve ? describePage(space, page) : undefined;
}

/** `policy-obeyed` under a tiering policy: the monitor makes the moves that it asks for, and no others in its name. */
export function watchTiering(node: Inspected, fail: Fail, judged: () => void): Inspector {
  const { map } = node.memory;
  let asked: readonly Asked[] = [];
  let owed: Asked | undefined;
  /** Of the batch under way: the tier that each of its frames was asked to go to. */
  let going = new Map<number, number>();
  let clears: Observe['clears'] = [];
  return {
    fact(fact) {
      if (fact.type === 'policyAsked') [asked, owed] = [fact.asked, fact.asked.at(0)];
      if (['disturbance', 'holdsChanged', 'lenderLost', 'sectionOnline', 'fifoRead'].includes(fact.type))
        owed = undefined;
      if (fact.type !== 'batchChosen') return;
      const { reason, record, pages, frames, tier = 0 } = fact.batch;
      owed = undefined;
      going = new Map(reason === 'policy' ? frames.map((frame) => [frame, tier]) : []);
      if (reason !== 'policy') return;
      judged();
      const wanted = new Set(
        asked.flatMap((each) => (each.space === record.space && each.tier === tier ? each.page : [])),
      );
      const stray = pages.find((page) => !wanted.has(page));
      if (stray !== undefined)
        fail(`the monitor moves virtual page ${stray} to tier ${tier}, which the page policy did not ask for`);
    },
    arrived(message, _from, to) {
      if (message.type === 'migrated' && isA(to, 'monitor')) going.clear();
      if (message.type === 'observe') ({ clears } = message as Observe);
    },
    stepped() {
      for (const { space: id, page } of clears) {
        const space = spaceOf(node, id);
        if (space?.wasAccessed(page) && !isMigrating(space.entryAt(page)))
          fail(`the page policy has cleared the accessed bit of ${describePage(space, page)}, but it is still set`);
      }
      clears = [];
    },
    entriesChanged(_space, _page, _count, before, after) {
      if (before === 0 || after === 0) owed = undefined;
    },
    frameLeft(space, page, from, to, count) {
      owed = undefined;
      const isRecalled =
        map.isBad(from) || (map.isRemote(from) && node.memory.migration.sectionOf(from).status !== 'online');
      for (let offset = 0; offset < count && going.size > 0; offset++) {
        const tier = going.get(from + offset);
        going.delete(from + offset);
        if (tier === undefined || tier === map.tierOf(to) || isRecalled) continue;
        fail(
          `the page policy sent ${describePage(space, page + offset)} to tier ${tier}, but it went to tier ${map.tierOf(to)}`,
        );
      }
    },
    rested() {
      const page = owed && isPossible(node, owed);
      owed = undefined;
      if (page !== undefined)
        fail(`the page policy has asked to move ${page}, and there is room, but the monitor has gone to sleep`);
    },
  };
}
