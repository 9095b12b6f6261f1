import { messageOf } from '../../component.js';
import type { FrameRange } from '../memory/zone.js';
import type { AllocatorArguments, AllocatorContext } from './context.js';

/** Takes a reference that no page table accounts for, as DMA does. A held frame cannot be migrated. */
export function hold({ memory }: AllocatorContext, ranges: readonly FrameRange[]): void {
  for (const { firstFrame, frames } of ranges) memory.reference(firstFrame, frames);
}

export function letGo(context: AllocatorContext, ranges: readonly FrameRange[]): void {
  for (const { firstFrame, frames } of ranges) context.memory.release(firstFrame, frames);
  context.memory.revise();
}

/** Holds the first page of each of a process's buffers, as a per-CPU batch would, or lets those go. */
export function setBusyPages({ context, event }: AllocatorArguments): void {
  const { begins, id, process } = messageOf(event, 'busyPages');
  const { memory, busyFrames } = context;
  const space = context.tasks.named(process)?.space;
  const frames = begins
    ? (space?.mappings.flatMap(({ firstPage }) => space.extentsOf({ firstPage, pages: 1 })) ?? [])
    : (busyFrames.get(id) ?? []);
  for (const { firstFrame } of frames) {
    memory.frames.edit(firstFrame, 1, (fields) => {
      fields.busy += begins ? 1 : -1;
    });
  }
  if (begins) {
    busyFrames.set(id, frames);
    hold(context, frames);
  } else {
    busyFrames.delete(id);
    letGo(context, frames);
  }
}
