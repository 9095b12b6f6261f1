import type { Sighting } from '../../hardware/pmu.js';
import { PAGE_BYTES } from '../../units.js';
import type { Memory } from './memory.js';

export interface HotPages {
  readonly sightings: (Sighting & { readonly count: number })[];
  lost: number;
}

/** The cards' driver. It empties this node's hot lists, and finds the pages that lie in each unit by now. */
export function takeHotLists(memory: Memory): HotPages {
  const hot: HotPages = { sightings: [], lost: 0 };
  for (const { dram, firstFrame, frames, lenderFirstFrame } of memory.map.windows) {
    const list = dram.hotLists?.byHost.get(memory.map.node);
    if (dram.hotLists === undefined || list === undefined) continue;
    const unitFrames = dram.hotLists.shape.unitBytes / PAGE_BYTES;
    for (const { unit, count } of list.entries.splice(0)) {
      const from = Math.max(0, Math.floor(unit * unitFrames) - lenderFirstFrame);
      const to = Math.min(frames, Math.ceil((unit + 1) * unitFrames) - lenderFirstFrame);
      for (let frame = firstFrame + from; frame < firstFrame + to; frame++)
        for (const { id } of memory.mappersOf(frame))
          hot.sightings.push({ space: id, page: memory.frames.pageOf(frame), count });
    }
    hot.lost += list.newlyLost;
    list.newlyLost = 0;
  }
  return hot;
}
