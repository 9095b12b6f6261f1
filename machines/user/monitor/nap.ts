import type { Sleep } from '../../kernel/allocator/messages.js';

export class Sleeper {
  wakes = 0;
}

/** The standard monitor's `Sleep`. It never changes, but is over once its sleeper has woken, so it can be copied. */
export class Nap implements Sleep {
  readonly wakes: number;

  constructor(readonly sleeper = new Sleeper()) {
    this.wakes = sleeper.wakes;
  }

  static after(earlier: Sleep): Nap {
    return new Nap(earlier instanceof Nap ? earlier.sleeper : undefined);
  }

  get isOver(): boolean {
    return this.wakes !== this.sleeper.wakes;
  }

  set isOver(isOver: boolean) {
    if (isOver && !this.isOver) this.sleeper.wakes++;
  }
}
