import type { MigrationStep, PageFault, Reserved } from '../../../machines/kernel/allocator/messages.js';
import type { AddressSpace } from '../../../machines/kernel/memory/address-space.js';
import type { FrameRange, Zone } from '../../../machines/kernel/memory/zone.js';
import { isA } from '../../../machines/kinds.js';
import { risingFrom } from '../../../machines/runs/run-set.js';
import type { Check, Inspected } from '../../invariant.js';
import { describeFrame, describePage } from '../../pages.js';

const hasHugeFrame = ({ sections, freeFrames }: Zone, order: number, within?: FrameRange): boolean =>
  freeFrames > 0 && sections.some((section) => section.gives(within) && section.buddy.hasBlock(order));

function wantsHugePages({ history, kernel }: Inspected, space: AddressSpace, page: number): boolean {
  return kernel.hugePages === 'always' || history.wishAt(space, page)?.asksForHugePages === true;
}

/** A group at its limit allocates far. One with room for only a part of a huge page gets small pages. */
function mayTakeHugeFrame({ memory: { huge, local, migration } }: Inspected, { group }: AddressSpace): boolean {
  const roomPages = group?.roomPages ?? Infinity;
  return roomPages === 0
    ? hasHugeFrame(migration, huge.order)
    : roomPages >= huge.pages && hasHugeFrame(local, huge.order);
}

/** Whether all of a huge page's worth of its buffer is untouched around the page, and a huge frame is free. */
function isOwedHugePage(node: Inspected, space: AddressSpace, page: number): boolean {
  const { huge } = node.memory;
  const mapping = space.mappingAt(page);
  if (mapping === undefined || !wantsHugePages(node, space, page)) return false;
  const range = { firstPage: page - ((page - mapping.firstPage) % huge.pages), pages: huge.pages };
  if (range.firstPage + range.pages > mapping.firstPage + mapping.pages) return false;
  if (node.history.losses.has(space, range.firstPage, range.pages)) return false;
  return space.extentsOf(range).length === 0 && mayTakeHugeFrame(node, space);
}

export const hugePagesKept: Check = {
  name: 'huge-pages-kept',
  description:
    'While a huge frame is free, a buffer that asks for huge pages gets them, and one that is reserved for whole stays huge. No other buffer gets any.',
  watch(node, fail, judged) {
    const { memory } = node;
    const { huge } = memory;
    const step: { fault?: { space: AddressSpace; page: number; isOwed: boolean }; wholeHead?: number } = {};

    function firstWholePage({
      sources,
      direction,
      tier,
      small,
    }: MigrationStep & { type: 'reserve' }): number | undefined {
      const [head] = sources;
      if (small || sources.length < huge.pages || !memory.frames.isHuge(head)) return undefined;
      const isWhole = memory.frames.headOf(head) === head && risingFrom(sources, 0, huge.pages) === huge.pages;
      return isWhole &&
        hasHugeFrame(direction === 'out' ? memory.migration : memory.local, huge.order, memory.windowOfTier(tier))
        ? head
        : undefined;
    }

    return {
      arrived(message, { program }, to) {
        if (!isA(to, 'allocator')) return;
        if (message.type === 'reserve') step.wholeHead = firstWholePage(message as MigrationStep & { type: 'reserve' });
        if (message.type !== 'fault' || program?.space === undefined || program.plan.interleave !== undefined) return;
        const { page } = message as PageFault;
        if (program.space.entryAt(page) === 0)
          step.fault = { space: program.space, page, isOwed: isOwedHugePage(node, program.space, page) };
      },
      sent(message) {
        if (message.type !== 'reserved' || step.wholeHead === undefined) return;
        judged();
        const { sources, targets } = message as typeof message & Reserved;
        if (sources[0] !== step.wholeHead || !memory.frames.isHuge(targets[0]))
          fail(`a huge frame is free, but ${describeFrame(memory, step.wholeHead)} gets none for its huge page`);
      },
      stepped() {
        if (step.fault === undefined) return;
        const { space, page, isOwed } = step.fault;
        step.fault = undefined;
        const frame = space.frameAt(page);
        // The fault waits for its group to give a page.
        if (frame === undefined && space.group?.roomPages === 0) return;
        if (isOwed) judged();
        if (isOwed && !space.isHuge(page))
          fail(`a huge frame was free, but ${describePage(space, page)} is in no huge page`);
        if (!isOwed && frame !== undefined && memory.frames.isHuge(frame))
          fail(`${describePage(space, page)} is in a huge page that it should not have had`);
      },
    };
  },
};
