import type { MigrationStep } from '../../../machines/kernel/allocator/messages.js';
import type { Locker } from '../../../machines/kernel/memory/frame.js';
import type { Memory } from '../../../machines/kernel/memory/memory.js';
import { isA } from '../../../machines/kinds.js';
import type { Check } from '../../invariant.js';
import { describeFrame } from '../../pages.js';

/** What a thread has asked to wait for, and has not been given. */
interface Want {
  readonly name: string;
  readonly frames: readonly number[];
  /** Those that it held already when it asked, and so will never get. */
  readonly own: readonly number[];
}

/** A frame that the thread cannot have until its holder lets go. */
function obstacle({ locks, huge }: Memory, locker: Locker, { frames, own }: Want): number | undefined {
  if (own.length > 0) return own[0];
  const next = frames.find((frame) => locks.holderOf(frame) !== locker);
  if (next === undefined) return undefined;
  const { firstFrame, frames: count } = locker === 'migrator' ? huge.rangeOf(next) : { firstFrame: next, frames: 1 };
  const page = Array.from({ length: count }, (_, offset) => firstFrame + offset);
  return page.find((frame) => (locks.holderOf(frame) ?? locker) !== locker);
}

function cycleFrom(memory: Memory, wants: ReadonlyMap<Locker, Want>, first: Locker): string | undefined {
  const waits: string[] = [];
  for (let locker: Locker | undefined = first; locker !== undefined && waits.length < wants.size; ) {
    const want: Want | undefined = wants.get(locker);
    const frame: number | undefined = want && obstacle(memory, locker, want);
    if (want === undefined || frame === undefined) return undefined;
    locker = memory.locks.holderOf(frame);
    const holder = locker && wants.get(locker)?.name;
    waits.push(`${want.name} waits for the lock of ${describeFrame(memory, frame)}, which ${holder} holds`);
    if (locker === first) return waits.join('; ');
  }
  return undefined;
}

/** A violation names each thread and page in the cycle. */
export const noDeadlock: Check = {
  name: 'no-deadlock',
  description: 'No threads wait for page locks in a cycle.',
  watch({ memory, history }, fail, judged) {
    const wants = new Map<Locker, Want>();
    const want = (locker: Locker, name: string, frames: readonly number[]): unknown =>
      wants.set(locker, { name, frames, own: frames.filter((frame) => memory.locks.holderOf(frame) === locker) });
    return {
      state: { wants },
      arrived(message, from, to) {
        if (!isA(to, 'allocator')) return;
        const step = message as MigrationStep | { type: 'lockNext' };
        if (step.type === 'lockPages' && step.wait) want('migrator', from.name, step.sources);
        else if (step.type === 'split' && step.wait) want('migrator', from.name, step.frames);
        else if (step.type === 'lockNext') want('writeback', from.name, [history.wantedForWriteback ?? []].flat());
      },
      sent(_message, from, to) {
        if (wants.size > 0 && isA(from, 'allocator')) wants.delete(to.kind as Locker);
      },
      stepped(part) {
        if (wants.size === 0 || !isA(part, 'allocator')) return;
        judged();
        for (const locker of wants.keys()) {
          const cycle = cycleFrom(memory, wants, locker);
          if (cycle !== undefined) fail(`deadlock: ${cycle}`);
        }
      },
    };
  },
};
