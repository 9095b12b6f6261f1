import { RunSet } from '../../../machines/runs/run-set.js';
import { policies } from '../../../machines/user/policies/index.js';
import type { Check, Inspected } from '../../invariant.js';
import { countOf, describeFrame, offeredBy, wouldGoOut } from '../../pages.js';

const WITH_KSWAPD = [policies['numa-balancing'], policies.tpp, policies.hotlist];

/** The share of local memory that kswapd frees above the low watermark is from Linux's least to TPP's. */
const HEADROOM = { least: 0.001, most: 0.02 };

/** A frame that could have been demoted too, and with `isUnused`, whose accessed bit is clear. */
function frameLeft(node: Inspected, demoted: RunSet, isUnused: boolean): number | undefined {
  for (const space of node.memory.spaces.values())
    for (const { firstPage, pages } of offeredBy(node, space))
      for (let page = firstPage, end = firstPage + pages; page < end; ) {
        const frame = space.frameAt(page);
        const alike = space.alikeEntries(page, end - page);
        const mayGo = frame !== undefined && !demoted.has(frame) && wouldGoOut(node, frame);
        if (mayGo && !(isUnused && space.wasAccessed(page))) return frame;
        page += frame === undefined ? alike : demoted.alike(frame, alike);
      }
  return undefined;
}

export const watermarks: Check = {
  name: 'watermarks',
  description:
    'kswapd wakes only when the low watermark is reached, and demotes until the high one is. A page that has been used goes only after those that have not.',
  needsTime: true,
  watch(node, fail, judged) {
    const { settings, memory, history } = node;
    if (!WITH_KSWAPD.some((each) => each === settings.tiering)) return {};

    function judgeAmount(demoted: RunSet, promotedPages: number): void {
      const { freeFrames, managedFrames } = memory.local;
      const leftPages = Math.max(0, freeFrames - Math.ceil(settings.migrateBelow * managedFrames)) - promotedPages;
      const endPages = leftPages + demoted.size;
      const most = HEADROOM.most * managedFrames;
      const least = settings.tiering === policies.tpp ? Math.floor(most) : HEADROOM.least * managedFrames;
      const leaves = `kswapd leaves ${countOf(endPages, 'frame')} free above the low watermark`;
      if (leftPages > 0)
        fail(`kswapd demotes, but ${countOf(leftPages, 'frame')} would be free above the low watermark`);
      if (endPages > Math.ceil(most)) fail(`${leaves}, which is past the high one`);
      const frame = endPages < least && demoted.size < history.remoteRoom ? frameLeft(node, demoted, false) : undefined;
      if (frame !== undefined) fail(`${leaves}, and could have demoted ${describeFrame(memory, frame)} too`);
    }

    return {
      fact(fact) {
        if (fact.type !== 'policyAsked' || fact.asked.every(({ tier }) => tier === 0)) return;
        judged();
        const spaces = new Map([...memory.spaces.values()].map((space) => [space.id, space]));
        const demoted = new RunSet();
        let used: number | undefined;
        for (const { space: id, page, tier } of fact.asked) {
          const space = spaces.get(id);
          const frame = tier > 0 ? space?.frameAt(page) : undefined;
          if (frame !== undefined) demoted.set(frame, 1, true);
          if (frame !== undefined && space?.wasAccessed(page)) used ??= frame;
        }
        judgeAmount(demoted, fact.asked.filter(({ tier }) => tier === 0).length);
        const unused = used === undefined ? undefined : frameLeft(node, demoted, true);
        if (used !== undefined && unused !== undefined)
          fail(
            `kswapd demotes ${describeFrame(memory, used)}, which has been used, before ${describeFrame(memory, unused)}, which has not`,
          );
      },
    };
  },
};
