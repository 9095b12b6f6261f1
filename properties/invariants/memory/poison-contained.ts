import type { PageFault, Poison, SystemReply } from '../../../machines/kernel/allocator/messages.js';
import type { AddressSpace } from '../../../machines/kernel/memory/address-space.js';
import { frameOf } from '../../../machines/kernel/memory/page-entry.js';
import type { Migrate } from '../../../machines/kernel/migrator/messages.js';
import { isA } from '../../../machines/kinds.js';
import type { Check } from '../../invariant.js';
import { describePage } from '../../pages.js';

/** The same holds for a page that was lost with an extent. `just-death` sees to it that nobody else gets a bus error. */
export const poisonContained: Check = {
  name: 'poison-contained',
  description:
    'Poison takes one page, and kills only a process that touches it. Until it is discarded, that page is never read, copied or made anew.',
  watch({ memory, history: { losses } }, fail, judged) {
    const state = {
      /** A fault on a lost page that the kernel is acting on, and has not answered with a bus error. */
      fault: undefined as string | undefined,
      /** The kernel is acting on a failure, so no program has asked it to unmap anything. */
      isFailing: false,
      /** Frames that are failing, and whose pages nobody has tried to move. */
      unheeded: new Set<number>(),
    };

    function failIfLost(space: AddressSpace, page: number, count: number, deed: string): void {
      const lost = losses.firstWithin(space, page, count);
      if (lost !== undefined) fail(`${describePage(space, lost)} has lost its data, but ${deed}`);
    }

    return {
      state,
      arrived(message, { program }, to) {
        if (message.type === 'migrate' && state.unheeded.size > 0)
          for (const frame of (message as Migrate).frames) state.unheeded.delete(frame);
        if (!isA(to, 'allocator')) return;
        state.isFailing = message.type === 'poison' || message.type === 'revoke';
        if (losses.struck !== undefined) judged();
        if (losses.struck !== undefined && (message as Poison).isSoft) state.unheeded.add(losses.struck);
        const { page } = message as PageFault;
        if (message.type === 'fault' && program?.space !== undefined && losses.has(program.space, page))
          state.fault = describePage(program.space, page);
      },
      sent(message) {
        const reply = message as SystemReply;
        if (reply.type === 'signal' && reply.death === 'bus-error') state.fault = undefined;
      },
      stepped() {
        if (state.fault !== undefined) fail(`${state.fault} has lost its data, but a fault on it gets no bus error`);
        state.fault = undefined;
      },
      accessed: (space, page, _frame, count, writes) =>
        failIfLost(space, page, count, `is ${writes ? 'written' : 'read'}`),
      entriesChanged(space, page, count, before, after) {
        if (after !== 0 && (before === 0 || frameOf(before) !== frameOf(after)))
          failIfLost(space, page, count, `is given frame ${frameOf(after)} as if it were sound`);
        if (!state.isFailing || after !== 0 || losses.hasAll(space, page, count)) return;
        let sound = page;
        while (losses.has(space, sound)) sound++;
        fail(`${describePage(space, sound)} is sound, but is lost along with another`);
      },
      quiet() {
        for (const frame of state.unheeded)
          if (memory.frames.at(frame).mapCount > 0)
            fail(`frame ${frame} is failing, but nobody has tried to move its page`);
      },
    };
  },
};
