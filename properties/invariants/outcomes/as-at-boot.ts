import type { AddressSpace } from '../../../machines/kernel/memory/address-space.js';
import { Buddy } from '../../../machines/kernel/memory/buddy.js';
import type { Section } from '../../../machines/kernel/memory/zone.js';
import { isA } from '../../../machines/kinds.js';
import type { Check, Inspected } from '../../invariant.js';
import { countOf } from '../../pages.js';

function wornSection(section: Section, { frames: table }: Inspected['memory']): string | undefined {
  const { frames, usedFrames, firstFrame } = section;
  if (usedFrames !== 0)
    return `${countOf(usedFrames, 'frame')} from ${firstFrame} on ${usedFrames === 1 ? 'is' : 'are'} still in use`;
  if (section.retiredFrames > 0 && section.status === 'removed') return undefined;
  const fresh = new Buddy(frames);
  table.each(firstFrame, section.retiredFrames > 0 ? frames : 0, ({ use }, first, count) => {
    for (let frame = first; use === 'retired' && frame < first + count; frame++) fresh.withdraw(frame - firstFrame);
  });
  const [blocks, atBoot] = [section.buddy.blockCounts(), fresh.blockCounts()];
  const order = blocks.findIndex((count, order) => count !== atBoot[order]);
  return order < 0
    ? undefined
    : `the free lists from frame ${firstFrame} on have ${countOf(blocks[order], 'block')} of order ${order}, not ${atBoot[order]}`;
}

function leftovers({ memory, history }: Inspected, used: Iterable<Section>): string | undefined {
  const [survivor] = memory.spaces.values();
  if (survivor !== undefined) return `the kernel still has ${survivor.identity.name}`;
  if (memory.sharers.size > 0) return `the reverse map still has ${countOf(memory.sharers.size, 'buffer')}`;
  if (!history.holds.isEmpty) return undefined;
  for (const section of used) {
    const wear = wornSection(section, memory);
    if (wear !== undefined) return wear;
  }
  return undefined;
}

export const asAtBoot: Check = {
  name: 'as-at-boot',
  description: 'A process that is gone has no frame, pin, thread or wait. With all gone, memory is as at boot.',
  watch(node, fail, judged) {
    const { memory, history } = node;
    /** To look at every section takes long in a large node. */
    const timed = { used: new Set<Section>() };
    /** Of those that the kernel has said are gone. */
    const reaped = new Set<unknown>();

    const remains = (space: AddressSpace | undefined): string | undefined => {
      if (space === undefined) return undefined;
      if (space.extentsOf({ firstPage: 0, pages: Number.MAX_SAFE_INTEGER }).length > 0) return 'it still has frames';
      return memory.spaces.get(space.identity.pid) === space ? 'it still has its PID' : undefined;
    };

    return {
      state: { reaped },
      framesChanged(first, end) {
        for (let frame = first; frame < end && !node.isTimeless(); ) {
          const section = memory.zoneOf(frame).sectionOf(frame);
          timed.used.add(section);
          frame = section.firstFrame + section.frames;
        }
      },
      sent({ type }, from, { program }) {
        if (program === undefined || isA(from, 'monitor')) return;
        // A workload's own part is not told of the death, and may finish the last call.
        if (type === 'answer' || type === 'unreachable') return;
        // A message from the cpu may cross the process's last one to it, but not a whole call to the kernel.
        if (isA(from, 'allocator') ? reaped.has(program) : program.isReaped && node.slowestLinkNs() === 0)
          fail(`${program.name} is gone, but ${from.name} still sends it "${type}"`);
        if (type !== 'reaped') return;
        judged();
        reaped.add(program);
        const survivor = history.siblingsOf(program).find(({ isInKernel }) => isInKernel);
        if (program.leader !== program) return;
        const problem = survivor === undefined ? remains(history.spaceOf(program)) : `${survivor.name} runs on`;
        if (problem !== undefined) fail(`the kernel says that ${program.name} is gone, but ${problem}`);
      },
      settled() {
        if (!history.programs.every(({ isReaped }) => isReaped)) return;
        const problem = leftovers(
          node,
          node.isTimeless() ? [...memory.local.sections, ...memory.migration.sections] : timed.used,
        );
        if (problem !== undefined) fail(`every process is gone, but ${problem}`);
      },
    };
  },
};
