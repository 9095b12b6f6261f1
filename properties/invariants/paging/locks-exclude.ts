import type { Message } from '../../../machines/component.js';
import type { MigrationStep, MigrationStepReply } from '../../../machines/kernel/allocator/messages.js';
import { isA } from '../../../machines/kinds.js';
import type { Check, Inspected } from '../../invariant.js';
import { describeFrame } from '../../pages.js';
import { Locks } from '../../witness/locks.js';

/** On a node with no thread but the migrator, a lock has nobody to exclude. */
const hasLockRivals = ({ conversations }: Inspected): boolean =>
  conversations.some(({ asker }) => isA(asker, 'writeback') || isA(asker, 'splitter'));

/** The pages that the kernel's answer to a step takes out of the migrator's hand. */
function handedBack(request: Message | undefined, answer: MigrationStepReply): readonly number[] {
  if (answer.type === 'aborted') return (request as MigrationStep & { type: 'abort' }).sources;
  return 'busy' in answer ? answer.busy : [];
}

export const locksExclude: Check = {
  name: 'locks-exclude',
  description:
    'A page lock has one holder at a time, nobody else splits a locked page, and a page that drops out of a step is unlocked.',
  watch(node, fail, judged) {
    const { memory, history } = node;
    const locks = new Locks();
    const step: { caller?: string; request?: Message; isWatching?: boolean } = {};
    return {
      state: { locks },
      arrived(message, from, to) {
        step.isWatching ??= hasLockRivals(node);
        if (!step.isWatching || !isA(to, 'allocator')) return;
        step.request = message;
        step.caller = from.kind;
        locks.asked(message);
        if (message.type === 'lockNext') locks.wanted = history.wantedForWriteback;
      },
      sent(message, from) {
        if (!step.isWatching || !isA(from, 'allocator')) return;
        for (const frame of handedBack(step.request, message as MigrationStepReply)) {
          if (memory.locks.holderOf(frame) === 'migrator')
            fail(`${describeFrame(memory, frame)} has dropped out of a step, but the migrator still holds its lock`);
        }
        const newlyHeld = locks.answered(message);
        if (newlyHeld.length === 0 || locks.ofWriteback.size === 0 || locks.ofMigrator.size === 0) return;
        judged();
        const both = newlyHeld.find((frame) => locks.ofWriteback.has(frame) && locks.ofMigrator.has(frame));
        if (both !== undefined) fail(`both the migrator and writeback hold the lock of ${describeFrame(memory, both)}`);
      },
      wasSplit({ firstFrame, frames }) {
        judged();
        for (let frame = firstFrame; frame < firstFrame + frames; frame++) {
          const isMigrators = step.caller === 'splitter' && locks.ofMigrator.has(frame);
          if (isMigrators || locks.ofWriteback.has(frame))
            fail(
              `a huge page is split while ${isMigrators ? 'the migrator' : 'writeback'} holds the lock of ${describeFrame(memory, frame)}`,
            );
        }
      },
    };
  },
};
