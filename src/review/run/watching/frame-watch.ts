import type { Node } from '../../../topology/node.js';
import type { Catalogue } from '../catalogue.js';
import type { FrameMap, FrameZone, Owner } from '../run-page.js';

const MOST_CELLS = 640;
const SAMPLES_A_CELL = 64;

/** Follows who owns a node's frames, at a cost that follows the frames that change. */
export class FrameWatch {
  readonly map: FrameMap;
  readonly slots: number;
  private readonly stale = new Set<number>();

  constructor(
    private readonly node: Node,
    firstSlot: number,
    private readonly owners: Catalogue<Owner>,
  ) {
    const { memory, localFrames, lendsFrames } = node;
    const ranges = [
      { name: 'local zone', firstFrame: 0, frames: localFrames },
      { name: 'lent out, until reclaimed', firstFrame: localFrames, frames: node.lender ? lendsFrames : 0 },
      {
        name: 'migration zone (remote)',
        firstFrame: memory.map.dram.frames,
        frames: memory.map.frames - memory.map.dram.frames,
      },
    ].filter(({ frames }) => frames > 0);
    const total = ranges.reduce((sum, { frames }) => sum + frames, 0);
    const framesACell = 2 ** Math.max(0, Math.ceil(Math.log2(total / MOST_CELLS)));
    let slots = 0;
    const zones = ranges.map((range) => {
      const zone = { ...range, firstSlot: firstSlot + slots };
      slots += Math.ceil(range.frames / framesACell);
      return zone;
    });
    this.slots = slots;
    this.map = { node: node.name, framesACell, zones };

    const inner = memory.probe;
    memory.probe = {
      entriesChanged: (...change) => inner?.entriesChanged(...change),
      wasSplit: (frames) => inner?.wasSplit(frames),
      misstepped: (words) => inner?.misstepped(words) ?? false,
      accessed: (...access) => inner?.accessed(...access),
      framesChanged: (first, count) => {
        inner?.framesChanged(first, count);
        for (const { firstFrame, frames, firstSlot } of zones) {
          const [from, to] = [Math.max(first - firstFrame, 0), Math.min(first + count - firstFrame, frames)];
          for (let cell = Math.floor(from / framesACell); from < to && cell * framesACell < to; cell++)
            this.stale.add(firstSlot + cell);
        }
      },
    };
  }

  /** The slots whose frames have changed since the last call, each followed by its value. */
  takeChanges(): number[] {
    const changes = [...this.stale].flatMap((slot) => {
      const zone = this.map.zones.findLast(({ firstSlot }) => firstSlot <= slot);
      return zone === undefined ? [] : [slot, this.valueOf(zone, slot - zone.firstSlot)];
    });
    this.stale.clear();
    return changes;
  }

  /** A cell goes to the buffer that has most of it, and is free only if all of it is. */
  private valueOf({ firstFrame, frames }: FrameZone, cell: number): number {
    const { memory } = this.node;
    const first = firstFrame + cell * this.map.framesACell;
    const end = Math.min(first + this.map.framesACell, firstFrame + frames);
    const counts = new Map<number, number>();
    let [best, bestCount, isMigrating] = [-1, 0, false];
    for (let frame = first; frame < end; frame += Math.ceil((end - first) / SAMPLES_A_CELL)) {
      const { references, mapping, use, isIsolated } = memory.frames.at(frame);
      if (references === 0) continue;
      const count = (counts.get(mapping) ?? 0) + 1;
      counts.set(mapping, count);
      if (count > bestCount) [best, bestCount] = [frame, count];
      isMigrating ||= isIsolated || use === 'reserved';
    }
    if (best < 0) return 0;
    const [space] = memory.mappersOf(best);
    const buffer = space?.mappingAt(memory.frames.pageOf(best))?.name;
    return 1 + this.owners.numberOf({ process: space?.identity.name, buffer, isMigrating });
  }
}
