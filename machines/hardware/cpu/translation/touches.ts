import type { Translation } from '../../translation.js';

/** Gathers a quantum's touches of pages that lie in a row, so that the kernel hears of them at one go. */
export class Touches {
  private space: Translation | undefined;
  private page = 0;
  private frame = 0;
  private count = 0;
  private writes = false;
  private atNs = 0;

  add(space: Translation, page: number, frame: number, count: number, writes: boolean, nowNs: number): void {
    const follows = page === this.page + this.count && frame === this.frame + this.count && writes === this.writes;
    if (follows && space === this.space) {
      this.count += count;
      return;
    }
    this.tell();
    this.space = space;
    this.page = page;
    this.frame = frame;
    this.count = count;
    this.writes = writes;
    this.atNs = nowNs;
    if (space.isSnooped) this.tell();
  }

  tell(): void {
    const { space } = this;
    this.space = undefined;
    space?.touch(this.page, this.frame, this.count, this.writes, this.atNs);
  }
}
