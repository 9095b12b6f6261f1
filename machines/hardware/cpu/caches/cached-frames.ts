import { RunArray } from '../../../runs/run-array.js';

/** The lowest bit of a frame's word. Each of the others stands for the cores whose number leaves some remainder. */
const FREED = 1;
const CORE_BITS = 30;

export interface Forgetful {
  forget(frame: number): void;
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
    this.users.fill(frame, 1, users & FREED ? coreBit : users | coreBit);
    if (users & FREED) this.forget(frame, users);
  }

  private forget(frame: number, users: number): void {
    for (const [index, core] of this.cores.entries()) if (users & this.bitOf(index)) core.forget(frame);
  }

  private bitOf(index: number): number {
    return 2 << (index % CORE_BITS);
  }
}
