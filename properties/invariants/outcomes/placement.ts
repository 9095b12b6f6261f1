import { isA } from '../../../machines/kinds.js';
import type { RoomAnswer } from '../../../machines/lending/messages.js';
import type { Check } from '../../invariant.js';
import { describePage, findPage } from '../../pages.js';
import type { Program, Wish } from '../../witness/program.js';

export const placement: Check = {
  name: 'placement',
  description:
    'What `remote` names is remote once it is allocated, if there was room and `localMin` allows, and stays so unless recalled.',
  watch(node, fail, judged) {
    const { memory, history } = node;
    if (!history.programs.some(({ plan }) => (plan.remote?.size ?? 0) > 0)) return {};
    /** Those that are allocating such a buffer, and have met nothing that would excuse leaving it local. */
    const unhindered = new Set<Program>();
    /** The buffer that each is allocating, until its first pages are placed. Before that, a monitor cannot know of it. */
    const beginning = new Map<Program, Wish | undefined>();
    /** Those whose group had no more than `localMin` when their latest pages were placed. */
    const atLeast = new Set<Program>();
    /** Whether `loans-honoured` lets a lender say no is not this rule's question. */
    const state = { unhindered, beginning, atLeast, isRefused: !node.isDynamic || memory.map.windows.length === 0 };

    const noteHindrance = (): void => {
      if (!history.holds.isEmpty || history.isZoneFull || (state.isRefused && history.remoteRoom === 0))
        unhindered.clear();
    };

    return {
      state,
      called(program, operation) {
        if (operation?.op === 'alloc' && program.pagesToPlace(operation) > 0) unhindered.add(program);
        beginning.set(program, operation?.op === 'alloc' ? program.buffers.get(operation.buffer) : undefined);
        noteHindrance();
      },
      arrived(message) {
        if (message.type === 'roomAnswer')
          state.isRefused ||= !(message as RoomAnswer & { type: 'roomAnswer' }).granted;
      },
      sent({ type }, _from, { program }) {
        if (type !== 'placed' || program === undefined) return;
        beginning.delete(program);
        const group = program.space?.group;
        if (group !== undefined && group.localPages <= group.limits.minPages) atLeast.add(program);
        else atLeast.delete(program);
      },
      stepped(part) {
        if (unhindered.size > 0 && !isA(part, 'cpu')) noteHindrance();
      },
      returned(program, operation) {
        const { space } = program;
        if (operation.op !== 'alloc' || !unhindered.delete(program) || space === undefined) return;
        judged();
        if (atLeast.delete(program)) return;
        const { firstPage } = space.mappings.find(({ name }) => name === operation.buffer) ?? { firstPage: 0 };
        const range = { firstPage, pages: program.pagesToPlace(operation) };
        const page = findPage(node, space, [range], (frame) => !memory.map.isRemote(frame));
        if (page !== undefined)
          fail(`"remote" names ${describePage(space, page)}, and there was room, but it is local`);
      },
      frameLeft(space, page, from, to) {
        if (!memory.map.isRemote(from) || memory.map.isRemote(to)) return;
        const wish = history.wishAt(space, page);
        const program = history.of(space);
        if (wish?.hold !== 'remote' || wish.isFading || program?.isDying) return;
        if (program !== undefined && beginning.get(program) === wish) return;
        if (memory.migration.sectionOf(from).status !== 'online' || memory.map.isBad(from)) unhindered.clear();
        // A child has no wish for the buffer, so a page that it shares may come home for its sake.
        else if (!history.programs.some(({ plan }) => plan.parent === space.identity.name))
          fail(`"remote" names ${describePage(space, page)}, but it has been brought home`);
      },
    };
  },
};
