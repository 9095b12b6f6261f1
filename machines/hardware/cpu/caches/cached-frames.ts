import { RunArray } from '../../../runs/run-array.js';

/** The lowest bit of a frame's word. Each of the others stands for the cores whose number leaves some remainder. */
const FREED = 1;
const CORE_BITS = 30;
/** A core that uses a frame is taken to use the next ones too, up to such a boundary. At worst that costs a search. */
const NOTED_AHEAD = 512;
/** Where many frames in a row have been freed, one pass through the caches forgets all that lie near. */
const MANY_FREED = 256;
const FORGOTTEN_TOGETHER = 16_384;

export interface Forgetful {
  /** The frames lie within one GiB. */
  forget(first: number, count: number): void;
}

/** Which cores may have a frame's lines. Once it has been freed, those lines must not be hits for its next page. */
export class CachedFrames {
  private readonly cores: Forgetful[] = [];
  private readonly users = new RunArray<number>(0);

  /** Returns the core's bit. */
  enrol(core: Forgetful): number {
    return this.bitOf(this.cores.push(core) - 1);
  }

  free(first: number, count: number): void {
    if (this.cores.length > 0) this.users.update(first, count, (users) => users && users | FREED);
  }

  /** Most freed frames are never used again, so their lines go only now. */
  use(frame: number, coreBit: number): void {
    const users = this.users.get(frame);
    if ((users & (FREED | coreBit)) === coreBit) return;
    const ahead = this.users.alike(frame, NOTED_AHEAD - (frame % NOTED_AHEAD));
    if ((users & FREED) === 0) {
      this.users.fill(frame, ahead, users | coreBit);
      return;
    }
    if (ahead < MANY_FREED) this.forget(frame, 1);
    else this.forget(frame - (frame % FORGOTTEN_TOGETHER), FORGOTTEN_TOGETHER);
    this.users.fill(frame, 1, coreBit);
  }

  /** Empties the caches of a node that has less than a GiB. */
  forgetAll(frames: number): void {
    if (this.users.find(0, frames, Boolean) === undefined) return;
    this.free(0, frames);
    this.forget(0, frames);
  }

  private forget(first: number, count: number): void {
    this.users.update(first, count, (users, frame, length) => {
      if ((users & FREED) === 0) return users;
      for (const [index, core] of this.cores.entries()) if (users & this.bitOf(index)) core.forget(frame, length);
      return 0;
    });
  }

  private bitOf(index: number): number {
    return 2 << (index % CORE_BITS);
  }
}
