import type { Group } from '../../memory/group.js';
import { type AllocatorContext, reached } from '../context.js';
import type { MigrationRules } from './migration-rules.js';

/** Holds one step's moves to the groups' limits, whoever has asked for them. A huge page gets one answer for all its parts. */
export class LimitCheck {
  private refusedHead = -1;

  constructor(
    private readonly context: AllocatorContext,
    private readonly rules: MigrationRules,
  ) {}

  /** `taker` gains local pages by the move to these frames, and `giver` loses as many. */
  allows(target: number, count: number, taker: Group | undefined, giver: Group | undefined): boolean {
    if (taker === giver) return true;
    const { memory } = this.context;
    const head = memory.frames.headOf(target);
    const pages = memory.frames.isHuge(target) ? head + memory.huge.pages - target : count;
    if (head !== this.refusedHead && pages <= this.rules.allowedPages(taker, giver)) return true;
    this.refusedHead = head;
    // The caller went by figures that have changed since, and should ask again.
    memory.revise();
    reached(this.context, "move refused by a group's limit");
    return false;
  }
}
