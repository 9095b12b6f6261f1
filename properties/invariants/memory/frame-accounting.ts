import type { Frame } from '../../../machines/kernel/memory/frame.js';
import { frameOf } from '../../../machines/kernel/memory/page-entry.js';
import type { Section, Zone } from '../../../machines/kernel/memory/zone.js';
import { isA } from '../../../machines/kinds.js';
import { RunArray } from '../../../machines/runs/run-array.js';
import type { Check } from '../../invariant.js';
import { countOf } from '../../pages.js';

/** How the zones' counters should have a frame. */
const USED = 1;
const ISOLATED = 2;

interface Tally {
  used: number;
  isolated: number;
}

function miscount(name: string, zone: Zone, { used, isolated }: Tally): string | undefined {
  let counted = 0;
  for (const section of zone.sections) counted += section.usedFrames;
  if (counted !== used) return `the ${name} zone counts ${countOf(counted, 'frame')} in use, but has ${used}`;
  if (zone.isolatedFrames === isolated) return undefined;
  return `the ${name} zone counts ${countOf(zone.isolatedFrames, 'isolated frame')}, but has ${isolated}`;
}

function flaw(record: Frame, isFree: boolean, mapped: number, holds: number): string | undefined {
  const { use, isIsolated, isHuge, mapCount, references } = record;
  const owners = mapped + Number(isIsolated || use === 'reserved' || use === 'shadow') + holds;
  if (isFree && owners > 0) return `is free, but also ${mapped > 0 ? 'mapped' : 'in flight'}`;
  if (isFree && isHuge) return 'is free, but also part of a huge page';
  if (use === 'shadow' && mapped > 0) return 'is mapped while it is a shadow';
  if (!isFree && owners === 0 && !isHuge && use !== 'retired') return 'is neither free, mapped nor in flight';
  if (use === 'reserved' && mapped > 0) return 'is mapped while it is the target of a copy';
  if (mapCount !== mapped) return `counts ${countOf(mapCount, 'mapping')}, but has ${mapped}`;
  return references === owners ? undefined : `counts ${countOf(references, 'reference')}, but has ${owners}`;
}

export const frameAccounting: Check = {
  name: 'frame-accounting',
  description:
    'Each frame is free, mapped, a shadow or in flight, and only one of these. It follows its chart, and the counters agree.',
  watch(node, fail, judged) {
    const { memory } = node;
    const local: Tally = { used: 0, isolated: 0 };
    const remote: Tally = { used: 0, isolated: 0 };
    const { frames } = memory;
    const { holds } = node.history;
    /** For each frame: the entries that point at it, and how it is in the tallies. */
    const entries = new RunArray<number>(0);
    const tallied = new RunArray<number>(0);

    function audit({ buddy, firstFrame, status }: Section, first: number, end: number): void {
      const tally = memory.map.isRemote(first) ? remote : local;
      for (let frame = first; frame < end; ) {
        const listed = buddy.alike(frame - firstFrame, frames.alike(frame, end - frame));
        const count = tallied.alike(frame, entries.alike(frame, holds.alike(frame, listed)));
        const record = frames.at(frame);
        const isFree = buddy.isFree(frame - firstFrame);
        const before = tallied.get(frame);
        const now =
          (isFree || record.use === 'shadow' || record.use === 'retired' ? 0 : USED) |
          (record.isIsolated ? ISOLATED : 0);
        tally.used += count * ((now & USED) - (before & USED));
        tally.isolated += (count * ((now & ISOLATED) - (before & ISOLATED))) / ISOLATED;
        if (now !== before) tallied.fill(frame, count, now);
        // A shadow counts as free, so its section could be given back with it.
        const isStrayShadow = record.use === 'shadow' && status !== 'online';
        const problem = isStrayShadow
          ? `is kept as a shadow in a section that is ${status}`
          : flaw(record, isFree, entries.get(frame), holds.on(frame));
        if (problem !== undefined) fail(`${tally === local ? 'local' : 'remote'} frame ${frame} ${problem}`);
        frame += count;
      }
    }

    return {
      state: { local, remote, entries, tallied },
      misstepped: fail,
      entriesChanged(_space, _page, count, before, after) {
        if (before !== 0 && after !== 0 && frameOf(before) === frameOf(after)) return;
        if (before !== 0) entries.update(frameOf(before), count, (mapped) => mapped - 1);
        if (after !== 0) entries.update(frameOf(after), count, (mapped) => mapped + 1);
      },
      framesChanged(first, end) {
        judged();
        for (let frame = first; frame < end; ) {
          const section = memory.zoneOf(frame).sectionOf(frame);
          const sectionEnd = section.firstFrame + section.frames;
          audit(section, frame, Math.min(sectionEnd, end));
          frame = sectionEnd;
        }
      },
      stepped(part) {
        if (!isA(part, 'allocator')) return;
        const problem = miscount('local', memory.local, local) ?? miscount('migration', memory.migration, remote);
        if (problem !== undefined) fail(problem);
      },
    };
  },
};
