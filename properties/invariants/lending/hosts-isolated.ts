import type { Dram } from '../../../machines/hardware/physical-memory.js';
import type { HotPlug } from '../../../machines/kernel/allocator/messages.js';
import { isA } from '../../../machines/kinds.js';
import { RunArray } from '../../../machines/runs/run-array.js';
import type { Check } from '../../invariant.js';

/** For each memory, the address of the node that last plugged each frame in. */
const noUsers = (): Map<Dram, RunArray<number>> => new Map();

/** A kernel can read whatever it has plugged in. A lender with no lease, `force` or manager does not scrub, and is not judged. */
export const hostsIsolated: Check = {
  name: 'hosts-isolated',
  description:
    "No host ever reads what another wrote: an extent that a host plugs in holds none of the last host's data.",
  watch(node, fail, judged) {
    if (!node.pool.isGuarded) return {};
    const { map } = node.memory;
    const state = { users: node.shared(noUsers) };

    function plugs(firstFrame: number, frames: number): void {
      const [dram, first] = map.placeOf(firstFrame);
      const users = state.users.get(dram) ?? new RunArray<number>(-1);
      state.users.set(dram, users);
      const last = users.get(first);
      users.fill(first, frames, map.node);
      if (last < 0 || last === map.node) return;
      judged();
      for (let frame = first, end = first + frames; frame < end; frame += dram.tags.alike(frame, end - frame)) {
        if (dram.tags.get(frame) !== 0)
          fail(
            `${node.name} plugs in frame ${frame} of its pool, which still holds what ${node.peer(last).name} wrote`,
          );
      }
    }

    return {
      state,
      arrived(message, _from, to) {
        const call = message as HotPlug;
        // A grant may arrive after the lender has taken it back.
        if (call.type === 'online' && isA(to, 'allocator') && !map.isFenced(call.section.firstFrame))
          plugs(call.section.firstFrame, call.section.frames);
      },
      fact(fact) {
        if (fact.type === 'sectionOnline' && !node.isDynamic && map.isRemote(fact.section.firstFrame))
          plugs(fact.section.firstFrame, fact.section.frames);
      },
    };
  },
};
