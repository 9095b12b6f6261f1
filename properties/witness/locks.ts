import type { Message } from '../../machines/component.js';
import type {
  MigrationStep,
  MigrationStepReply,
  WritebackReply,
  WritebackRequest,
} from '../../machines/kernel/allocator/messages.js';
import { RunSet } from '../../machines/runs/run-set.js';

/** The steps after which a page that is answered for is locked. */
const LOCKING = new Set(['locked', 'unmapped', 'protected', 'cleaned']);
/** The steps within which the kernel may unlock a page, before it answers. */
const UNLOCKING = new Set(['unmap', 'protect', 'clean', 'remap', 'commit', 'restore', 'abort', 'putBack', 'split']);

/** The page locks that the kernel has told the migrator and writeback that they hold. */
export class Locks {
  readonly ofMigrator = new RunSet();
  readonly ofWriteback = new Set<number>();
  /** The frame that writeback has asked for, until it has that. */
  wanted: number | undefined;

  asked(message: Message): void {
    const step = message as MigrationStep | WritebackRequest;
    if (step.type === 'unlockAll') this.ofWriteback.clear();
    if (this.ofMigrator.size === 0 || !UNLOCKING.has(step.type)) return;
    this.ofMigrator.setEach('sources' in step ? step.sources : 'frames' in step ? step.frames : [], false);
  }

  /** Returns the frames that are newly held. */
  answered(message: Message): readonly number[] {
    const answer = message as MigrationStepReply | WritebackReply;
    if (answer.type === 'reserved') this.ofMigrator.setEach(answer.busy, false);
    if (answer.type === 'nextLocked' && this.wanted !== undefined) {
      const frame = this.wanted;
      this.wanted = undefined;
      this.ofWriteback.add(frame);
      return [frame];
    }
    const frames = LOCKING.has(answer.type) && 'sources' in answer ? answer.sources : [];
    this.ofMigrator.setEach(frames, true);
    return frames;
  }
}
