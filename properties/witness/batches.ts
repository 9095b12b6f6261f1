import type { AddressSpace } from '../../machines/kernel/memory/address-space.js';
import type { Migrate } from '../../machines/kernel/migrator/messages.js';
import { risingFrom } from '../../machines/runs/run-set.js';
import type { Reason } from '../../machines/user/monitor/context.js';
import type { Fact, Inspected } from '../invariant.js';
import { isPlentiful } from '../pages.js';

/** A call of the monitor's to the migrator, as it looks from outside. */
export interface SeenBatch {
  /** Undefined if nobody maps its first frame. */
  readonly space: AddressSpace | undefined;
  readonly frames: readonly number[];
  readonly pages: readonly number[];
  readonly goesOut: boolean;
  /** The first frame that neither its program, the tiering policy nor its group's limit has asked to move, if there is one. */
  readonly unasked: number | undefined;
  /** What it must have been for, or else what the monitor says that it was for. */
  readonly reason: Reason | undefined;
}

/** Whether the frame's page has a hold, or had one so lately that the monitor may not know better. */
const mayBeHeld = ({ memory, history }: Inspected, frame: number, hold: 'local' | 'remote'): boolean =>
  memory.mappersOf(frame).some((space) => {
    const wish = history.wishAt(space, memory.frames.pageOf(frame));
    return wish === undefined || wish.hold === hold || history.of(space)?.unreadLetters !== 0;
  });

/** Works out why pages are being moved. A label can add to what a batch is held to, but excuses nothing. */
export class Batches {
  /** The tiering policy's latest wishes, as "SPACE PAGE TIER". */
  private asked: ReadonlySet<string> = new Set();
  private label: Reason | undefined;

  fact(fact: Fact): void {
    if (fact.type === 'batchChosen') this.label = fact.batch.reason;
    if (fact.type === 'policyAsked')
      this.asked = new Set(fact.asked.map(({ space, page, tier }) => `${space} ${page} ${tier}`));
  }

  see(node: Inspected, call: Migrate): SeenBatch {
    const { memory, settings } = node;
    const { frames, claim, direction } = call;
    const goesOut = direction === 'out';
    const owners = frames.length === 0 ? [] : memory.mappersOf(frames[0]);
    const space = owners.find(({ id }) => id === claim?.space) ?? owners.at(0);
    const unasked = this.firstUnasked(node, call);
    const isPromotion = settings.pages.promotes !== undefined && !isPlentiful(node);
    const { label } = this;
    this.label = undefined;
    const reason = unasked === undefined ? label : goesOut ? 'pressure' : isPromotion ? 'promotion' : label;
    const pages = claim?.pages ?? frames.map((frame) => memory.frames.pageOf(frame));
    return { space, frames, pages, goesOut, unasked, reason };
  }

  private firstUnasked(node: Inspected, { frames, direction, tier = 0 }: Migrate): number | undefined {
    const { memory, settings } = node;
    const isTiered = settings.tiering !== undefined;
    for (let at = 0; at < frames.length; ) {
      const frame = frames[at];
      const owners = memory.mappersOf(frame);
      const isWished =
        isTiered && owners.some(({ id }) => this.asked.has(`${id} ${memory.frames.pageOf(frame)} ${tier}`));
      const isDisplaced = direction === 'out' && owners.at(0)?.group?.freePages === 0;
      if (
        owners.length > 0 &&
        !isWished &&
        !isDisplaced &&
        !mayBeHeld(node, frame, direction === 'out' ? 'remote' : 'local')
      )
        return frame;
      at += isWished ? 1 : risingFrom(frames, at, memory.alike(frame, frames.length - at));
    }
    return undefined;
  }
}
