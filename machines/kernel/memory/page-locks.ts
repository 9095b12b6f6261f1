import type { Locker } from './frame.js';
import type { Memory } from './memory.js';

/** Who holds the page lock of each frame. */
export class PageLocks {
  constructor(private readonly memory: Memory) {}

  holderOf(frame: number): Locker | undefined {
    return this.memory.frames.at(frame).locker;
  }

  /** The frames must be alike. Also true if the locker has their locks already. */
  tryLock(first: number, count: number, locker: Locker): boolean {
    const holder = this.holderOf(first);
    if (holder === undefined)
      this.memory.frames.step(first, count, locker === 'migrator' ? 'migratorLocks' : 'writebackLocks');
    return (holder ?? locker) === locker;
  }

  /** Of these frames, those that the locker holds. */
  unlock(first: number, count: number, locker: Locker): void {
    const { frames } = this.memory;
    frames.each(first, count, (record, frame, length) => {
      if (record.locker === locker)
        frames.step(frame, length, locker === 'migrator' ? 'migratorUnlocks' : 'writebackUnlocks');
    });
  }

  /** Whether anyone but `locker` holds a frame of the page that this frame lies in. */
  isContended(frame: number, locker?: Locker): boolean {
    const { firstFrame, frames } = this.memory.huge.rangeOf(frame);
    return this.memory.frames.find(firstFrame, frames, (record) => (record.locker ?? locker) !== locker) !== undefined;
  }
}
