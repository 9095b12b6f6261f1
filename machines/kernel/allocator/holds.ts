import { messageOf } from '../../component.js';
import type { AddressSpace, Mapping } from '../memory/address-space.js';
import type { AllocatorArguments, AllocatorContext } from './context.js';

export function framesOf(space: AddressSpace, mapping: Mapping): number[] {
  const frames: number[] = [];
  for (let page = mapping.firstPage, end = space.endOf(mapping); page < end; page++) {
    const frame = space.frameAt(page);
    if (frame !== undefined) frames.push(frame);
  }
  return frames;
}

/** Takes a reference that no page table accounts for, as DMA does. A held frame cannot be migrated. */
export function hold(context: AllocatorContext, frames: readonly number[]): void {
  for (const frame of frames) context.memory.reference(frame);
}

export function letGo(context: AllocatorContext, frames: readonly number[]): void {
  for (const frame of frames) context.memory.release(frame);
  context.memory.revise();
}

/** Holds the first page of each of a process's buffers, as a per-CPU batch would, or lets those go. */
export function setBusyPages({ context, event }: AllocatorArguments): void {
  const { begins, id, process } = messageOf(event, 'busyPages');
  const { memory, busyFrames } = context;
  const space = context.tasks.named(process)?.space;
  const frames = begins
    ? (space?.mappings.flatMap(({ firstPage }) => space.frameAt(firstPage) ?? []) ?? [])
    : (busyFrames.get(id) ?? []);
  for (const frame of frames) memory.frames.busy[frame] += begins ? 1 : -1;
  if (begins) {
    busyFrames.set(id, frames);
    hold(context, frames);
  } else {
    busyFrames.delete(id);
    letGo(context, frames);
  }
}
