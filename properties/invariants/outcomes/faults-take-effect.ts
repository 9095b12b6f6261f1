import { isA } from '../../../machines/kinds.js';
import type { Check } from '../../invariant.js';
import { describePage } from '../../pages.js';

export const faultsTakeEffect: Check = {
  name: 'faults-take-effect',
  description:
    'A killed program takes no further step, a full zone gives no frame, a lost lender no page, a failed copier copies nothing, a writeback ends, and a restarted monitor forgets.',
  watch(node, fail, judged) {
    const { memory, history, kernel } = node;
    /** `doomed` has the records that the monitor had when it was restarted. */
    const state = { doomed: [] as readonly unknown[], downUntilNs: 0, writebacksOwed: 0, copierFaults: 0 };
    const step = { isAllocating: false, isFaulting: false };

    return {
      state,
      arrived(message, from, to) {
        const { type } = message;
        if (isA(to, 'allocator'))
          [step.isAllocating, step.isFaulting] = [type === 'reserve' || type === 'allocate', type === 'fault'];
        if (from.kind !== 'scenario') return;
        judged();
        if (type === 'copierFault') state.copierFaults += Reflect.get(message, 'begins') ? 1 : -1;
        if (type === 'writeBack') state.writebacksOwed++;
        if (type !== 'restart' || node.table() === undefined) return;
        state.doomed = [...(node.table() ?? [])];
        if (!node.isTimeless()) state.downUntilNs = node.nowNs() + kernel.restartNs;
      },
      called({ name, fate }) {
        if (fate !== undefined) fail(`${name} has been killed, but goes on`);
      },
      frameReplaced(space, page, from) {
        if (step.isFaulting && memory.isLost(from))
          fail(`${describePage(space, page)} has been copied from a lender that is lost`);
      },
      framesChanged(first, end) {
        if (!step.isAllocating || !history.isZoneFull) return;
        const firstRemote = Math.max(first, memory.map.dram.frames);
        const given = memory.frames.find(firstRemote, end - firstRemote, ({ use }) => use === 'reserved');
        if (given !== undefined) fail(`the migration zone is full, but gives frame ${given}`);
      },
      sent(message, from) {
        const { type } = message;
        if (state.copierFaults > 0 && Reflect.get(message, 'engine'))
          fail('the copier has failed, but its channels copy pages');
        if (type === 'unlockAll') state.writebacksOwed--;
        if (type === 'migrate' && isA(from, 'monitor') && node.nowNs() < state.downUntilNs)
          fail('the monitor is down, but calls the migrator');
      },
      quiet() {
        // One that waits for a lock is a hang, which `answered` tells of.
        if (state.writebacksOwed > 0 && node.conversations.every(({ open }) => open.length === 0))
          fail('nothing more happens, but a writeback has not been carried out');
      },
      rested() {
        if (state.doomed.length > 0 && node.table()?.find((record) => state.doomed.includes(record)))
          fail('the monitor has been restarted, but still has its old table');
        state.doomed = [];
      },
    };
  },
};
