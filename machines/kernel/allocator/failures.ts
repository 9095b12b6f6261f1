// What the kernel does when memory fails under its pages: one frame is poisoned, or a lender takes a section by force.
import { messageOf } from '../../component.js';
import { NO_DATA } from '../../hardware/physical-memory.js';
import type { FrameEvent } from '../memory/frame-life.js';
import type { Memory } from '../memory/memory.js';
import type { Section } from '../memory/zone.js';
import { type AllocatorArguments, type AllocatorContext, reached } from './context.js';
import { faultOf, isLostPage, wakeWaiters } from './faults.js';
import type { Poison } from './messages.js';

/** Unmaps the pages of these frames for good. Like munmap, it does not wait for a migration, which finds them gone. */
export function losePages(memory: Memory, first: number, count: number, event?: FrameEvent): void {
  for (let frame = first, end = first + count; frame < end; ) {
    const length = memory.alike(frame, end - frame);
    const page = memory.frames.pageOf(frame);
    const owners = [...memory.mappersOf(frame)];
    for (const space of owners) {
      // A core may still have an entry that the migrator has changed, and not yet flushed.
      if (space.cores.isStale) space.cores.flush();
      memory.point(space, page, length, 0, event);
      space.lost.set(page, length, true);
      memory.revise(space);
    }
    if (owners.length > 0) memory.pagesLost += length;
    frame += length;
  }
}

/** Undefined if the page has no frame, or one that this node can no longer reach. */
export function struckFrame(
  { tasks, memory }: AllocatorContext,
  { process, buffer, page }: Poison,
): number | undefined {
  const space = tasks.named(process)?.space;
  const mapping = space?.mappings.find(({ name }) => name === buffer);
  const frame = mapping !== undefined && page < mapping.pages ? space?.frameAt(mapping.firstPage + page) : undefined;
  return frame === undefined || memory.map.isFenced(frame) ? undefined : frame;
}

/** The hardware's part: the frame goes on its memory's list, and unless it is only failing, its data is gone. */
export function spoilFrame({ context, event }: AllocatorArguments): void {
  const poison = messageOf(event, 'poison');
  const frame = struckFrame(context, poison);
  if (frame === undefined) {
    context.memory.poisonsMissed++;
    return;
  }
  const [dram, place] = context.memory.map.placeOf(frame);
  const { use, isHuge } = context.memory.frames.at(frame);
  dram.bad.add(place);
  if (!poison.isSoft) dram.tags.fill(place, 1, NO_DATA);
  reached(context, `${poison.isSoft ? 'failing' : 'poisoned'} frame that is ${isHuge ? 'in a huge page' : use}`);
}

/** The frame is retired once its last reference goes. If it is part of a huge page, that is once the page is split. */
export function unmapPoisoned({ context, event }: AllocatorArguments): void {
  const frame = struckFrame(context, messageOf(event, 'poison'));
  if (frame !== undefined) losePages(context.memory, frame, 1, 'poison');
}

export const isOnlyFailing = ({ event }: AllocatorArguments): boolean => messageOf(event, 'poison').isSoft;

/** Asks for a frame in the same memory. A far page may come home instead, but a local one never goes out unasked. */
export function callOffliner({ context, event }: AllocatorArguments): void {
  const { memory, ports } = context;
  const frame = struckFrame(context, messageOf(event, 'poison'));
  if (frame === undefined) return;
  const tier = memory.map.tierOf(frame);
  const where =
    tier > 0 && memory.freeFramesOf(tier) > 0
      ? ({ direction: 'out', tier } as const)
      : ({ direction: 'home' } as const);
  ports.offliner.send({ type: 'frameFailing', frame, ...where });
}

export function revoke(context: AllocatorContext, section: Section): void {
  if (section.status === 'removed' || section.isRevoked) return;
  const { memory } = context;
  if (section.usedFrames > 0) reached(context, 'pages lost with a section taken by force');
  section.step('revoke', context.host);
  memory.shadows.dropWithin(section);
  losePages(memory, section.firstFrame, section.frames);
  memory.revise();
  wakeWaiters(context, context.parked);
}

/** After one machine check, the kernel asks its lenders' cards which sections it still has. */
function revokeFenced(context: AllocatorContext): void {
  const { migration, map } = context.memory;
  reached(context, 'machine check at a fence');
  for (const section of migration.sections) if (map.isFenced(section.firstFrame)) revoke(context, section);
}

/** A copy from or to a frame behind a fence has ended in a machine check. */
export function heedMachineChecks({ context, event }: AllocatorArguments): void {
  const { map } = context.memory;
  if (!('targets' in event) || !map.windows.some(({ dram }) => dram.hasFences)) return;
  if ([...event.sources, ...event.targets].some((frame) => map.isFenced(frame))) revokeFenced(context);
}

export function pageIsLost(args: AllocatorArguments): boolean {
  const { task, fault } = faultOf(args);
  return isLostPage(args.context.memory, task.space, fault.page);
}

export function raiseBusError(args: AllocatorArguments): void {
  const { task, entry } = faultOf(args);
  if (entry !== 0) revokeFenced(args.context);
  task.link.send({ type: 'signal', death: 'bus-error' });
}
