import type { Check } from '../invariant.js';
import { covers, describePage } from '../pages.js';

export const consent: Check = {
  name: 'consent',
  description: 'A page goes out only if each of its present owners registered it.',
  watch: ({ history, settings }, fail) => ({
    migrated(space, page, to) {
      if (to === 'local' || settings.transparent) return;
      const { registrations, withdrawn } = history.of(space.id);
      for (const offer of registrations.values()) if (covers(offer, space, page)) return;
      // A release counts from when the monitor has read it.
      if (withdrawn.some((offer) => covers(offer, space, page))) return;
      fail(`${describePage(space, page)} went to remote memory, but ${space.identity.name} had not registered it`);
    },
  }),
};
