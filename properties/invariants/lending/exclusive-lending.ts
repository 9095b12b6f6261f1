import { type Dram, lenderFrame } from '../../../machines/hardware/physical-memory.js';
import type { Section } from '../../../machines/kernel/memory/zone.js';
import { isA } from '../../../machines/kinds.js';
import type { Check, Inspected } from '../../invariant.js';

/** A section that some node has plugged in, and where it lies in the DRAM that backs it. */
interface Use {
  readonly node: Inspected;
  readonly section: Section;
  readonly firstFrame: number;
}

const noUses = (): Map<Dram, Use[]> => new Map();

const overlap = (a: Use, b: Use): boolean =>
  a.firstFrame < b.firstFrame + b.section.frames && b.firstFrame < a.firstFrame + a.section.frames;

/** A host that is dead or cut off goes on believing that it has the section. */
const canReach = ({ node, section }: Use): boolean => !node.memory.map.isFenced(section.firstFrame);

function describe({ node, section }: Use): string {
  return `${node.name}${node.memory.map.isRemote(section.firstFrame) ? '' : ', their lender,'}`;
}

export const exclusiveLending: Check = {
  name: 'exclusive-lending',
  description: 'No frame is ever lent twice, or used by its lender while lent.',
  watch(node, fail, judged) {
    const { memory } = node;
    const uses = node.shared(noUses);
    const known = new Set<Section>();

    function plugged(section: Section): void {
      const { firstFrame } = section;
      const window = memory.map.windowOf(firstFrame);
      const dram = window?.dram ?? memory.map.dram;
      const use = { node, section, firstFrame: window === undefined ? firstFrame : lenderFrame(window, firstFrame) };
      const current = (uses.get(dram) ?? []).filter(
        (earlier) => earlier.section.status !== 'removed' || earlier.section.usedFrames > 0,
      );
      const rival = current.find((earlier) => overlap(earlier, use) && canReach(earlier) && canReach(use));
      known.add(section);
      uses.set(dram, [...current, use]);
      if (firstFrame >= node.localFrames) judged();
      if (rival === undefined) return;
      const how = rival.section.status === 'removed' ? 'still has pages in them' : 'has them already';
      fail(
        `${describe(use)} plugged in frames ${use.firstFrame} to ${use.firstFrame + section.frames - 1}, but ${describe(rival)} ${how}`,
      );
    }

    return {
      state: { uses, known },
      stepped(part) {
        if (!isA(part, 'allocator')) return;
        for (const section of memory.local.sections) if (!known.has(section)) plugged(section);
        for (const section of memory.migration.sections) if (!known.has(section)) plugged(section);
      },
    };
  },
};
