import type { GoFar } from '../../../machines/kernel/allocator/messages.js';
import type { AddressSpace } from '../../../machines/kernel/memory/address-space.js';
import type { GroupLimits } from '../../../machines/kernel/memory/group.js';
import { frameOf } from '../../../machines/kernel/memory/page-entry.js';
import { isA } from '../../../machines/kinds.js';
import { RunArray } from '../../../machines/runs/run-array.js';
import type { Check } from '../../invariant.js';
import { countOf, describePage, findEligiblePage } from '../../pages.js';

/** A group's local pages, counted from its processes' entries. */
class Tally {
  pages = 0;
  /** The monitor has said that it has no page to give, and some fault has yet to use that. */
  mayGoFar = false;
  private readonly mappers = new RunArray<number>(0);

  constructor(readonly limits: GroupLimits) {}

  add(frame: number, count: number, change: 1 | -1): void {
    this.mappers.update(frame, count, (before, _first, length) => {
      if (before === 0 || before + change === 0) this.pages += change * length;
      return before + change;
    });
  }
}

/** A page that its processes share counts once. */
export const groupLimits: Check = {
  name: 'group-limits',
  description:
    'A group never has more local pages than `localMax`, and no migration takes it below `localMin`. At its limit, it allocates far only when it has no page to give.',
  watch(node, fail, judged) {
    const { memory, history } = node;
    const tallies = new Map<string, Tally>();
    for (const { plan } of history.programs) if (plan.group) tallies.set(plan.group.name, new Tally(plan.group));
    if (tallies.size === 0) return {};
    const tallyOf = (space: AddressSpace): Tally | undefined => tallies.get(history.of(space)?.plan.group?.name ?? '');
    /** For each group, how many more pages migrations have taken out than brought home. */
    const step = { given: new Map<Tally, number>() };

    return {
      state: { tallies },
      entriesChanged(space, page, count, before, after) {
        const tally = tallyOf(space);
        if (tally === undefined) return;
        if (before !== 0 && !memory.map.isRemote(frameOf(before))) tally.add(frameOf(before), count, -1);
        if (after !== 0 && !memory.map.isRemote(frameOf(after))) tally.add(frameOf(after), count, 1);
        const isBornFar =
          before === 0 && memory.map.isRemote(frameOf(after)) && memory.frames.at(frameOf(after)).mapCount === 0;
        if (isBornFar && history.of(space)?.plan.interleave === undefined && !tally.mayGoFar)
          fail(`${describePage(space, page)} was allocated far before its group had been asked for a page`);
      },
      migrated(space, _page, to, count) {
        const tally = tallyOf(space);
        if (tally !== undefined)
          step.given.set(tally, (step.given.get(tally) ?? 0) + (to === 'remote' ? count : -count));
      },
      sent(message) {
        const tally = message.type === 'goFar' ? tallies.get((message as GoFar).group) : undefined;
        if (tally === undefined) return;
        tally.mayGoFar = true;
        for (const space of history.remoteRoom > 0 ? memory.spaces.values() : []) {
          const page = tallyOf(space) === tally ? findEligiblePage(node, space) : undefined;
          if (page !== undefined)
            fail(`"${tally.limits.name}" is to allocate far, but could give ${describePage(space, page)}`);
        }
      },
      rested() {
        const isComputing = history.programs.some(
          ({ operation }) => operation !== undefined && operation.op !== 'sleep',
        );
        if (!isComputing) for (const tally of tallies.values()) tally.mayGoFar = false;
      },
      stepped(part) {
        if (!isA(part, 'allocator')) return;
        for (const tally of tallies.values()) {
          const { name, minPages, maxPages } = tally.limits;
          const has = `"${name}" has ${countOf(tally.pages, 'local page')}`;
          const hasGiven = (step.given.get(tally) ?? 0) > 0;
          if (tally.pages === maxPages || hasGiven) judged();
          if (tally.pages > maxPages) fail(`${has}, which is over its limit of ${maxPages}`);
          if (hasGiven && tally.pages < minPages)
            fail(`${has} after a migration, which is under its least of ${minPages}`);
          const charged = memory.groups.get(name)?.localPages ?? 0;
          if (charged !== tally.pages) fail(`${has}, but the kernel counts ${charged}`);
        }
        step.given.clear();
      },
    };
  },
};
