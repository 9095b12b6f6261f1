import type { Check } from '../invariant.js';
import { countOf, findEligiblePage } from '../pages.js';

/** A monitor that is written from nothing is held to this only if the scenario says `select: fair`. */
export const fairness: Check = {
  name: 'fairness',
  description:
    'Under `fair`, no process gives a batch while another, with idle pages to give, has a batch fewer remote.',
  watch(node, fail, judged) {
    const { memory, settings, kernel } = node;
    if (settings.select.name !== 'fair') return {};
    return {
      batchSent({ reason, space: giver }) {
        if (reason !== 'pressure' || giver === undefined || (node.table() === undefined && !settings.isSelectChosen))
          return;
        if (memory.spaces.size > 1) judged();
        for (const other of memory.spaces.values()) {
          if (giver.remotePages - other.remotePages < kernel.batchPages) continue;
          if (findEligiblePage(node, other, settings.idleAfterNs) === undefined) continue;
          fail(
            `${giver.identity.name}, with ${countOf(giver.remotePages, 'page')} remote, was chosen to give more ` +
              `while ${other.identity.name}, with ${other.remotePages}, had idle pages to give`,
          );
        }
      },
    };
  },
};
