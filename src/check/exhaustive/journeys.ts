// A proof says nothing of a migration that no run made, so the search notes which ways pages went, and beside what.
import type { PageFault } from '../../../machines/kernel/allocator/messages.js';
import { isA } from '../../../machines/kinds.js';
import type { World } from '../../run/world.js';

export const WAYS = {
  out: {
    moved: 'page went out',
    written: 'store to a page on its way out',
    unmoved: 'no page went out in any run. To make one go, "send" its buffer and keep memory short',
    unwritten: 'no page was written on its way out. To try that, "write" its buffer after the "send"',
  },
  home: {
    moved: 'page came home',
    written: 'store to a page on its way home',
    unmoved: 'no page came home in any run. To bring one home, "lock" its buffer while another thread writes it',
    unwritten: 'no page was written on its way home. To try that, "write" its buffer in a thread beside the "lock"',
  },
};

/** Adds to `situations` each page that moves, and each store to one under migration, whether or not it must wait. */
export function watchJourneys({ inspections }: World, situations: Set<string>): void {
  for (const { inspection } of inspections.posts) {
    const { memory } = inspection.node;
    const stored = (frame: number | undefined): void => {
      if (frame !== undefined && memory.frames.at(frame).isIsolated)
        situations.add(WAYS[memory.map.isRemote(frame) ? 'home' : 'out'].written);
    };
    inspection.admit({
      migrated: (_space, _page, to) => void situations.add(WAYS[to === 'local' ? 'home' : 'out'].moved),
      accessed(_space, _page, frame, count, writes) {
        for (let offset = 0; writes && offset < count; offset++) stored(frame + offset);
      },
      arrived(message, from, to) {
        const call = message as PageFault;
        if (isA(to, 'allocator') && call.type === 'fault' && call.writes)
          stored(from.program?.leader.space?.frameAt(call.page));
      },
    });
  }
}

/** A sentence for each way that no page took, or that none took beside a store. */
export const journeysMissed = (reached: Readonly<Record<string, number>>): string[] =>
  Object.values(WAYS).flatMap(({ moved, written, unmoved, unwritten }) => {
    if (!Object.hasOwn(reached, moved)) return unmoved;
    return Object.hasOwn(reached, written) ? [] : unwritten;
  });
