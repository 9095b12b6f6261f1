import type { AddressSpace } from '../../../machines/kernel/memory/address-space.js';
import { frameLife } from '../../../machines/kernel/memory/frame-life.js';
import type { Memory } from '../../../machines/kernel/memory/memory.js';
import { isMigrating } from '../../../machines/kernel/memory/page-entry.js';
import { RunSet } from '../../../machines/runs/run-set.js';
import type { Check } from '../../invariant.js';
import { countOf } from '../../pages.js';

/** One may have begun before the frame was stranded. A splitter that scans for ever never lets its node rest. */
const MOST_SCANS = 2;

const MOST_RUNS_NAMED = 4;

/** Such as "frame 7 isolated and locked, frames 9 to 12 reserved". */
function framesInWords({ frames }: Memory, left: RunSet): string {
  const runs: string[] = [];
  for (const [first, count] of left.ranges()) {
    frames.each(first, count, ({ use, locker }, frame, length) =>
      runs.push(`${frameLife.name(frame, length)} ${use}${locker === 'migrator' ? ' and locked' : ''}`),
    );
  }
  const rest = runs.length > MOST_RUNS_NAMED ? `, and more: ${left.size} frames in all` : '';
  return runs.slice(0, MOST_RUNS_NAMED).join(', ') + rest;
}

/** A huge page that strands frames, unless it is locked, must be split within a few scans. */
export const noLeak: Check = {
  name: 'no-leak',
  description: 'At rest nothing is isolated, locked, or stranded in a huge page, and the dead hold no frame.',
  watch({ memory, history, isTimeless }, fail, judged) {
    const pagesOf = new Map<AddressSpace, number>();
    /** Frames in use that no page table or pin explains, or that the migrator has. */
    const inFlight = new RunSet();
    const timed = { hasSeenFlight: false };
    /** For each huge page that strands frames, the scans that could have split it since it last changed. */
    const scansOf = new Map<number, number>();
    const state = { pagesOf, inFlight, scansOf, migrationEntries: 0 };
    return {
      state,
      entriesChanged(space, _page, count, before, after) {
        state.migrationEntries += count * (Number(isMigrating(after)) - Number(isMigrating(before)));
        if ((before === 0) !== (after === 0))
          pagesOf.set(space, (pagesOf.get(space) ?? 0) + (after === 0 ? -count : count));
      },
      framesChanged(first, end) {
        for (let frame = first; frame < end; ) {
          const count = history.holds.alike(frame, memory.frames.alike(frame, end - frame));
          const { use, isIsolated, isHuge, mapCount, references, locker } = memory.frames.at(frame);
          const isOwnerless =
            mapCount === 0 && (references > 0 || isHuge) && history.holds.on(frame) === 0 && use !== 'shadow';
          inFlight.set(frame, count, isOwnerless || isIsolated || use === 'reserved' || locker === 'migrator');
          frame += count;
        }
        timed.hasSeenFlight ||= inFlight.size > 0;
        for (const head of scansOf.keys()) if (head >= first && head < end) scansOf.delete(head);
      },
      sent({ type }) {
        if (type !== 'deferredSplit') return;
        for (const head of memory.huge.deferred.keys()) {
          const scans = (scansOf.get(head) ?? 0) + Number(!memory.locks.isContended(head));
          scansOf.set(head, scans);
          if (scans > MOST_SCANS) fail(`the huge page at frame ${head} still strands memory after ${scans} scans`);
        }
      },
      fact(fact) {
        if (fact.type !== 'exited') return;
        const left = pagesOf.get(fact.space) ?? 0;
        pagesOf.delete(fact.space);
        if (left > 0) fail(`${fact.space.identity.name} is dead, and still holds ${countOf(left, 'frame')}`);
      },
      rested() {
        if (timed.hasSeenFlight || isTimeless()) judged();
        if (inFlight.size > 0) fail(`the migrator is idle, and has left ${framesInWords(memory, inFlight)}`);
        if (state.migrationEntries > 0)
          fail(`the migrator is idle, and has left ${countOf(state.migrationEntries, 'page')} unmapped`);
      },
    };
  },
};
